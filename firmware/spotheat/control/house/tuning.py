"""The numbers by which the sun is followed and peaks are foreseen. None of them is a safety limit.

Shares are parts of the heater's power.
"""

SMOOTHING_S = 90  # of the surplus, so that a passing cloud or a kettle changes little
LEAST_SHARE = 0.15  # a smaller surplus is not worth a start
MOSTLY = 0.5  # from this share on, a planned run is called solar
START_MARGIN = 0.1  # a run starts this far above the break-even share
STOP_MARGIN = 0.1  # a run goes on this far below the break-even share
LAST_MARGIN = 0.3  # and this far when no start is left to take it up again
SUREST = 0.93  # no forecast promises more, so that sun in hand is taken
KEPT_STARTS = 2  # are left for the reserve
PICKING = 0.6  # how far a slot's best moments lie from its mean share towards a whole one
LET_DOWN = 0.35  # a share this far below the plan's calls for a new plan
ROOM_S_PER_START = 100  # the shortest run that is started, for each recent start a day
SOLAR_DAYS = 7  # the usual surplus is a mean over about this many days
WEATHER_S = 5400  # today's weather is judged by about this much of the past,
WEATHER_PRIOR_H = 0.1  # against this much of the usual,
WEATHER_AHEAD_S = 21600  # and counts half this far ahead
LIVE_AHEAD_S = 1200  # the present share counts half this far ahead
NETTED_RISK = 0.25  # the part of an expected netted surplus that is priced as not coming

LOAD_DAYS = 7  # the usual load is a mean over about this many days
HIGH_DAYS = 25  # a high load is forgotten over about this many
BUSY_PREMIUM = 0.1  # of the price, for a time in which the heater would have to wait throughout
SURPRISE = 0.5  # of the highest load may come at any time of day
