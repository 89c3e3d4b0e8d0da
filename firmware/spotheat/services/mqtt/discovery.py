"""Tells Home Assistant what the unit is, in one small retained message for each entity.

The messages are pieces of JSON text, since every short key of a dict would stay on the heap for
good. A template takes a value with `get` where the safe mode's status lacks it.
"""

from spotheat import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.services.mqtt.link import Link

# A line is: platform/object, a space, and the entity's own keys.
# $ stands for the currency, and ^ for the highest tank.min_c that the settings allow.
_ENTITIES = (
    'water_heater/tank "name":null,"modes":["off","eco","performance"],"temp_unit":"C",'
    '"precision":0.1,"mode_cmd_t":"~/command/mode","mode_cmd_tpl":"{{ dict(mode='
    "dict(eco='auto',performance='boost').get(value,value))|to_json }}\","
    '"mode_stat_t":"~/status","mode_stat_tpl":"{{ '
    "dict(off='off',boost='performance').get(value_json.get('mode'),'eco') }}\","
    '"min_temp":10,"max_temp":^,"temp_stat_t":"~/status","temp_stat_tpl":"{{ value_json.min_c }}",'
    '"temp_cmd_t":"~/command/settings",'
    '"temp_cmd_tpl":"{{ dict(settings=dict(tank=dict(min_c=value|round(1))))|to_json }}",'
    '"curr_temp_t":"~/status","curr_temp_tpl":"{{ '
    "value_json.temperatures_c|reject('none')|max|default(None) }}\"",
    'button/boost "name":"Boost","cmd_t":"~/command/boost","payload_press":"{}"',
    'binary_sensor/heating "name":"Heating","dev_cla":"running",'
    "\"val_tpl\":\"{{ 'ON' if value_json.relay else 'OFF' }}\"",
    'binary_sensor/problem "name":"Problem","dev_cla":"problem",'
    "\"val_tpl\":\"{{ 'ON' if value_json.alarms else 'OFF' }}\"",
    'sensor/alarms "name":"Alarms","val_tpl":"{{ value_json.alarms|join(\', \') or \'ok\' }}"',
    'sensor/reason "name":"Reason","val_tpl":"{{ value_json.reason }}"',
    'sensor/price "name":"Price","unit_of_meas":"$/kWh","stat_cla":"measurement",'
    '"val_tpl":"{{ value_json.get(\'price_per_kwh\') }}"',
    'sensor/energy "name":"Energy","dev_cla":"energy","unit_of_meas":"kWh",'
    '"stat_cla":"total_increasing","val_tpl":"{{ value_json.get(\'energy_kwh\') }}"',
    'sensor/cost "name":"Cost","dev_cla":"monetary","unit_of_meas":"$","stat_cla":"total",'
    '"val_tpl":"{{ value_json.get(\'cost\') }}"',
    'sensor/saving "name":"Saving","dev_cla":"monetary","unit_of_meas":"$","stat_cla":"total",'
    '"val_tpl":"{{ value_json.get(\'saving\') }}"',
    'sensor/charge "name":"Charge","unit_of_meas":"%","stat_cla":"measurement",'
    '"val_tpl":"{{ value_json.get(\'charge_percent\') }}"',
    'sensor/next_run "name":"Next heating","dev_cla":"timestamp","json_attr_t":"~/plan",'
    '"val_tpl":"{{ value_json.next_run|timestamp_utc if value_json.get(\'next_run\') else None }}"',
)
_POWER = (
    'sensor/power "name":"Power","dev_cla":"power","unit_of_meas":"W","stat_cla":"measurement",'
    '"val_tpl":"{{ value_json.get(\'heater_w\') }}"'
)
_WITH_METER = (
    'sensor/grid_power "name":"Grid power","dev_cla":"power","unit_of_meas":"W",'
    '"stat_cla":"measurement",'
    "\"val_tpl\":\"{{ (value_json.get('house') or {}).get('grid_w') }}\"",
    'sensor/solar_share "name":"Solar share","unit_of_meas":"%","stat_cla":"measurement",'
    "\"val_tpl\":\"{{ (value_json.get('house') or {}).get('solar_percent') }}\"",
    'sensor/solar_energy "name":"Solar energy","dev_cla":"energy","unit_of_meas":"kWh",'
    '"stat_cla":"total_increasing","val_tpl":"{{ value_json.get(\'solar_kwh\') }}"',
)
_TEMPERATURE = (
    'sensor/temperature_%d "name":"Temperature %d","dev_cla":"temperature","unit_of_meas":"°C",'
    '"stat_cla":"measurement","val_tpl":"{{ value_json.temperatures_c[%d]|default(None) }}"'
)
_COMMON = (
    '{"~":"spotheat/%s","uniq_id":"%s_%s","avty_t":"~/availability",'
    '"dev":{"ids":["spotheat_%s"],"name":"%s","mf":"spotheat","mdl":"%s","sw":"%s"},'
    '"o":{"name":"spotheat","sw":"%s"},'
)


async def announce(link: "Link") -> None:
    settings = link.api.settings
    for line in _ENTITIES:
        await _publish(link, line)
    await _publish(link, _POWER, bool(settings.switch.kind))
    for line in _WITH_METER:
        await _publish(link, line, bool(settings.meter.kind))
    for at in range(4):
        line = _TEMPERATURE % (at + 1, at + 1, at)
        await _publish(link, line, at < len(settings.sensors))


async def _publish(link: "Link", line: str, present: bool = True) -> None:
    """An empty message removes the entity of a sensor or device that is gone."""
    id = link.api.identity.id
    path, keys = line.split(" ", 1)
    platform, name = path.split("/")
    text = _COMMON % (id, id, name, id, id, link.api.identity.board_name, VERSION, VERSION)
    if "sensor" in platform:
        text += '"stat_t":"~/status",'
    keys = keys.replace("^", str(min(80, link.api.settings.tank.max_c - 5)))
    text += keys.replace("$", link.api.settings.prices.active_currency or "EUR") + "}"
    topic = f"homeassistant/{platform}/{id}/{name}/config"
    await link.publish(topic, text.encode() if present else b"")
