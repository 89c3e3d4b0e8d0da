"""The ENTSO-E Transparency Platform: document A44, in XML. It needs a personal token.

A document holds TimeSeries, those hold Periods, and those hold numbered Points. With curve type
A03 a Point that is left out repeats the one before. Germany and Austria have a second day-ahead
auction, and Spain's replies hold intraday auctions. These can come first or alone, and are never
what the customer pays. So a TimeSeries' Points are held back until it has said what it is.
"""

from array import array

from spotheat.feeds.provider import Provider
from spotheat.feeds.table import NULL, ReplyError, Table, moment_of
from spotheat.feeds.times import to_iso
from spotheat.feeds.xml_reader import XmlReader

# Each zone's Energy Identification Code, after the "10Y" that they all begin with.
_AREAS = (
    " AT=AT-APG------L BE=BE----------2 BG=CA-BULGARIA-R CH=CH-SWISSGRIDZ CZ=CZ-CEPS-----N"
    " DE-LU=1001A1001A82H DK1=DK-1--------W DK2=DK-2--------M EE=1001A1001A39I ES=ES-REE------0"
    " FI=FI-1--------U FR=FR-RTE------C GR=GR-HTSO-----Y HR=HR-HEP------M HU=HU-MAVIR----U"
    " IE=1001A1001A59C IT-Calabria=1001C--00096J IT-Centre-North=1001A1001A70O"
    " IT-Centre-South=1001A1001A71M IT-North=1001A1001A73I IT-Sardinia=1001A1001A74G"
    " IT-Sicily=1001A1001A75E IT-South=1001A1001A788 LT=LT-1001A0008Q LV=LV-1001A00074"
    " ME=CS-CG-TSO---S NL=NL----------L NO1=NO-1--------2 NO2=NO-2--------T NO3=NO-3--------J"
    " NO4=NO-4--------9 NO5=1001A1001A48H PL=PL-AREA-----S PT=PT-REN------W RO=RO-TEL------P"
    " RS=CS-SERBIATSOV SE1=1001A1001A44P SE2=1001A1001A45N SE3=1001A1001A46L SE4=1001A1001A47J"
    " SI=SI-ELES-----O SK=SK-SEPS-----K"
)


def area(zone: str) -> str:
    at = _AREAS.index(f" {zone}=") + len(zone) + 2
    return "10Y" + _AREAS[at : at + 13]


def url(zone: str, start: int, end: int, secret: str) -> str:
    first, last = ("".join(c for c in to_iso(at) if c.isdigit())[:12] for at in (start, end))
    return (
        f"https://web-api.tp.entsoe.eu/api?securityToken={secret}&documentType=A44"
        "&contract_MarketAgreement.type=A01"
        f"&in_Domain={area(zone)}&out_Domain={area(zone)}&periodStart={first}&periodEnd={last}"
    )


_SEQUENCE = b"classificationSequence_AttributeInstanceComponent.position"
_CONTRACT = b"contract_MarketAgreement.type"
_DAY_AHEAD = b"A01"
_WANTED = (
    b"/Point position/Point price.amount/timeInterval start/timeInterval end/Period resolution"
    b"/TimeSeries curveType/TimeSeries currency_Unit.name/TimeSeries price_Measure_Unit.name"
    b"/TimeSeries in_Domain.mRID/TimeSeries "
    + _SEQUENCE
    + b"/TimeSeries "
    + _CONTRACT
    + b"/Reason text/"
)


class _Period:
    def __init__(self, start: int, step_s: int, cells: "array[int]") -> None:
        self.start = start
        self.step_s = step_s
        self.cells = cells


class Reader(XmlReader):
    def __init__(self, table: Table, zone: str) -> None:
        super().__init__()
        self.table = table
        self.zone = zone
        self._fields: dict[bytes, bytes] = {}
        self._cells = array("i")  # of the open Period, by position
        self._periods: list[_Period] = []  # of the open TimeSeries
        self._held = 0

    def on_element(self, parent: bytes, name: bytes, text: bytes) -> None:
        take = self._fields.pop
        if b"/" + parent + b" " + name + b"/" in _WANTED:
            self._fields[name] = text
        elif name == b"Point":
            position = take(b"position", b"")
            if not position.isdigit() or not int(position) or b"price.amount" not in self._fields:
                raise ReplyError("has a Point without a position or a price")
            at = int(position) - 1
            self._extend(at + 1)
            cell = self.table.price_of(take(b"price.amount"))
            if self._cells[at] not in (NULL, cell):
                raise ReplyError("holds two prices for one slot")
            self._cells[at] = cell
        elif name == b"Period":
            minutes = take(b"resolution", b"").replace(b"1H", b"60M")
            if minutes not in (b"PT15M", b"PT30M", b"PT60M"):
                raise ReplyError("holds a slot that is no quarter, half or whole hour")
            start, step_s = moment_of(take(b"start", b"")), int(minutes[2:4]) * 60
            count = (moment_of(take(b"end", b"")) - start) // step_s
            if count < max(1, len(self._cells)):
                raise ReplyError("has a Point outside its Period")
            self._extend(count)
            self._periods.append(_Period(start, step_s, self._cells))
            self._held += count + 8  # so that many tiny Periods are bounded too
            self._cells = array("i")
        elif name == b"TimeSeries":
            self._end_series()
        elif not parent and name != b"Publication_MarketDocument":
            if name != b"Acknowledgement_MarketDocument":
                raise ReplyError("is not in this feed's format")
            if b"no matching data" not in take(b"text", b"").lower():
                raise ReplyError("says that the request was refused")

    def _extend(self, count: int) -> None:
        if self._held + count > self.table.max_rows:
            raise ReplyError("holds too many prices")
        while len(self._cells) < count:
            self._cells.append(NULL)

    def _end_series(self) -> None:
        field = self._fields.get
        own_area = area(self.zone).encode()
        if field(b"in_Domain.mRID", own_area) != own_area:
            raise ReplyError("is not for the zone " + self.zone)
        if field(_SEQUENCE, b"1") == b"1" and field(_CONTRACT, _DAY_AHEAD) == _DAY_AHEAD:
            unit = field(b"currency_Unit.name", b"EUR") + field(b"price_Measure_Unit.name", b"MWH")
            if unit != b"EURMWH":
                raise ReplyError("is not in EUR per MWh")
            repeats = field(b"curveType") == b"A03"
            for period in self._periods:
                cells = period.cells
                for at in range(len(cells)):
                    if repeats and at and cells[at] == NULL:
                        cells[at] = cells[at - 1]
                    self.table.put(period.start + at * period.step_s, cells[at], period.step_s)
        self._fields.clear()
        self._periods.clear()
        self._held = 0


PROVIDER = Provider(
    url,
    Reader,
    credit="ENTSO-E Transparency Platform",
    lead_min=650,
    pause_s=1,
    days_per_request=31,  # A reply holds at most 100 TimeSeries, and Germany has two a day.
    body_statuses=(200, 400),  # "No data" may come with a 400.
)
