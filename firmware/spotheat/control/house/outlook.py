"""What the house changes in a plan, and what the plan tells the house in return.

It is on loan, and so is each of its three steps, to leave the heap to the solver: forecast.py
changes the slots, offers.py splits the sunny ones, and findings.py reads the solution.
"""

from array import array

from spotheat.loading import OnLoan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from spotheat.control.house import House
    from spotheat.control.slots import Slots
    from spotheat.solver import Plan


class Outlook:
    """Call `reshape`, then `solve` in place of the solver."""

    def __init__(self, house: "House") -> None:
        self.house = house
        # By slot.
        self.shares = array("f")  # of the heater's power that the surplus is expected to cover
        self.gaps = array("f")  # the grid's price less that of export
        self.rationed = bytearray()  # whether a limit shortens it
        # By offer: the solver's columns, and the slot that each belongs to.
        self.price, self.demand, self.most = array("f"), array("f"), array("f")
        self.kept, self.floor = array("f"), array("f")
        self.slot_of = bytearray()

    def reshape(self, slots: "Slots") -> None:
        """Change the slots' prices and free time."""
        with OnLoan():
            from spotheat.control.house.forecast import apply_forecast
        self.slots = slots
        apply_forecast(self, slots)

    def solve(
        self,
        price: "Sequence[float]",
        demand: "Sequence[float]",
        most: "Sequence[float]",
        capacity: float,
        kept: "Sequence[float]",
        level: float,
        *,
        floor: "Sequence[float]",
        end_value: float,
    ) -> "Plan":
        """As `solve_storage`. It also leaves with the house what that needs until the next plan."""
        with OnLoan():
            from spotheat.control.house.offers import make_offers
        make_offers(self, price, demand, most, kept, floor)
        del make_offers
        # The solution's floats lie all over the heap, and leave no gap to load code into.
        with OnLoan():
            from spotheat.control.house.findings import note_findings
            from spotheat.solver import solve_storage
        solved = solve_storage(
            self.price,
            self.demand,
            self.most,
            capacity,
            self.kept,
            level,
            floor=self.floor,
            end_value=end_value,
        )
        self.demand = self.most = self.floor = array("f")
        note_findings(self, solved, most, capacity, level, end_value)
        return solved
