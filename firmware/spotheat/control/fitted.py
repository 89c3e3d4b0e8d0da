"""Every fitted number of the controller, each with its meaning and the range that makes sense.

`make tune` reads the ranges from here, and writes its result back. No guard uses any of them.
Numbers elsewhere in this package are stated assumptions, and are named where they are used.
"""

# The estimate of a tank with sensors.

BLUR = 0.14
"""How much moving water blurs the boundary between hot and cold. From 0 to 0.3."""
AGREE_K = 1.5
"""A layer and its sensor agree within this. From 0.8 to 2.5."""
BOUNDARY_DOUBT = 0.2
"""Added to that, for each K by which the sensor is colder than the top. From 0 to 0.4."""
WARM_SENSOR_WEIGHT = 0.5
"""What a sensor that is warmer than its layer counts against a colder one. From 0.2 to 1."""
DRAW_MARGIN_PER_K = 0.03
"""The share by which unseen draws are overrated, for each K of a typical draw. From 0 to 0.08."""
UNSEEN_TOP_MARGIN = 4.0
"""The same, for each share of the tank by which the only sensor is too low. From 1 to 6."""
LOSS_DRIFT = 0.074
"""The share of a small error in the hot water that each update takes as a loss. From 0 to 0.2."""
INLET_RISE = 0.1
"""How fast the inlet is taken to be warmer when a sensor rises early. From 0.03 to 0.4."""
INLET_FALL = 0.01
"""How fast it is taken to be colder when a sensor rises late. From 0 to 0.03."""
CALIBRATION_RATE = 0.05
"""The weight of one measurement of the heated volume, or of the loss. From 0.02 to 0.15."""

# Learning the habits.

FIRST_DRAW_K = 5.0
"""The size of a draw before any is seen, in K of the whole tank. From 3 to 8."""
YOUTH_H = 18.0
"""The hours of learning after which the first haste has halved. From 8 to 72."""
YOUNG_RATE = 0.56
"""The share of a surprise that its hours take up at first. From 0.2 to 0.9."""
SETTLED_RATE = 0.063
"""And in the long run. From 0.02 to 0.15."""
DRIFT = 0.24
"""How readily a surprise scales the whole day instead. From 0.05 to 1."""
IDLE_HOUR_SHARE = 0.16
"""How readily an hour without use learns some, as a share of a mean hour. From 0.05 to 0.5."""
OTHER_DAY_SHARE = 0.77
"""What weekends learn from weekdays, and the other way round. From 0.3 to 1."""
BURST_H = 3.2
"""Surprises within about this time count as one large draw. From 1.5 to 6."""
STRETCH_H = 13.0
"""And within this time as one uneven day. From 6 to 24."""
STEADY_H = 1.5
"""A steady load makes surprises as large as what it takes in this time. From 0.5 to 3."""
FIRST_CAUTION = 1.4
"""The factor on the reserve in a new home. From 1 to 2."""
LEAST_CAUTION = 0.8
"""To which it sinks over months without a low tank. From 0.5 to 1.2."""
CAUTION_STEP = 0.12
"""What an empty tank adds to it. From 0.03 to 0.3."""
LOW_TANK_DRAWS = 2.5
"""A tank counts as low when it holds fewer large draws than this. From 1 to 4."""

# The reserve.

IDLE_RESERVE = 0.3
"""Large draws to be ready for at an hour without use. From 0 to 1."""
ACTIVE_RESERVE = 2.2
"""And at most this many more at a busy hour. From 1 to 3.5."""
DEAR_RELIEF = 0.73
"""How far that reserve may be used up while power is dear. From 0 to 2."""
FLAT_DEVIATIONS = 1.4
"""Standard deviations of the use to buy in advance on flat prices. From 0.5 to 2.5."""
DEAR_DEVIATIONS = 2.5
"""And at most this many more before dear hours. From 1 to 4."""
HALF_PREMIUM = 0.15
"""The rise in price, as a share of the mean, that earns half of those. From 0.05 to 0.5."""
LUKEWARM_SHARE = 0.2
"""Heat that is too cool to use, as a share of a tank at the tap's temperature. From 0 to 0.5."""
STIRRED_SHARE = 0.45
"""More of it in a tank that draws stir throughout. From 0.2 to 0.8."""
WARM_K = 4.5
"""How far above the tap's temperature a tank has to be heated to be of use. From 1 to 8."""
LEFT_ON_TOP = 0.53
"""The share of the remaining hot water that does not help to warm the rest. From 0 to 1."""
ROOM_PER_START = 0.11
"""The share of the tank kept free of reserve, by the root of the daily starts. From 0.05 to 0.2."""

# The plan.

LOSS_WEIGHT = 0.71
"""The share of its losses that early heat is charged: it also covers surprises. From 0.4 to 1."""
START_PRICE = 0.25
"""What a start is worth when all are used up, as a share of the mean price. From 0.03 to 0.6."""

# A tank without sensors.

USABLE_SHARE = 0.68
"""The share of a full tank's heat that comes out hot enough. From 0.5 to 0.85."""
UNTOLD_DOUBT = 0.4
"""The standard deviation of a household's use, as a share of the guess. From 0.2 to 0.8."""
TOLD_DOUBT = 0.2
"""The same when the number of people is known. From 0.1 to 0.4."""
COLD_PRICE = 10.0
"""What a kWh of cold water is taken to cost, in mean prices. From 2 to 40."""
DOUBT_BORNE = 0.25
"""The share of the use that may be expected cold, for each square of that doubt. From 0 to 0.8."""
SURE_DEVIATIONS = 2.0
"""Standard deviations of the use that a run covers before it counts as a fill. From 1 to 4."""
