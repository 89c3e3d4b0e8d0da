"""The numbers by which the sun is followed and peaks are foreseen. None of them is a safety limit.

They are round values, chosen by comparing a few of each; benchmarks/sweep_house.py makes such
comparisons. Shares are parts of the heater's power.
"""

# Following the surplus.
SMOOTHING_S = 90  # so that a passing cloud or a kettle changes little
LEAST_SHARE = 0.15  # a smaller surplus is not worth a start
START_MARGIN = 0.1  # a run starts this far above the break-even share,
STOP_MARGIN = 0.1  # and goes on this far below it,
LAST_MARGIN = 0.3  # or this far when no start is left to take it up again
KEPT_STARTS = 2  # are left for the reserve
ROOM_S_PER_START = 100  # the shortest run that is started, for each recent start a day
LET_DOWN = 0.35  # a share this far below the plan's calls for a new plan

# Expecting it.
SOLAR_DAYS = 7  # the usual surplus is a mean over about this many days
WEATHER_S = 5400  # today's weather is judged by about this much of the past,
WEATHER_PRIOR_H = 0.1  # against this much of the usual,
WEATHER_AHEAD_S = 14400  # and counts half this far ahead
LIVE_AHEAD_S = 2400  # the present share counts half this far ahead
SUREST = 0.88  # no forecast promises more, so that sun in hand is taken
PICKING = 0.45  # how far a slot's best moments lie from its mean share towards the surest
NETTED_RISK = 0.25  # the part of an expected netted surplus that is priced as not coming
DECISIVE_SAVING = 0.3  # of the mean price: before such a sun, no reserve is bought in advance
MOST_CUT = 1.2  # of that reserve: before a better sun, the plan bets on a day that uses less
NARROW_K = 20  # from `min_c` to `max_c`: no reserve is cut in such a tank,
WIDER_K = 10  # and all of it in one with this much more

# Peaks.
LOAD_DAYS = 7  # the usual load is a mean over about this many days
HIGH_DAYS = 25  # a high load is forgotten over about this many
SURPRISE = 0.5  # of the highest load may come at any time of day, under a tight limit
BUSY_PREMIUM = 0.05  # of the price, for a time in which the heater would have to wait throughout
HELD_BACK_RESERVE = 0.35  # more of it, where a limit may keep the heater from a large draw
