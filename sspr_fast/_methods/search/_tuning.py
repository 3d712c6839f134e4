"""The search's tuning constants. Those that a kernel is compiled with stand at the top of that kernel.

Distances are in mean edge weights. Progress is the share of the distance that an epoch closes.
"""

# Epochs
SHORTEST_EPOCH = 4096  # visits; with fewer, laying the table out is most of the work
LAYOUT = 0.3  # laying a table out costs about this share of an epoch
WORN = 0.4  # an epoch that falls to this share of its best speed gives way to one in the other orientation
THRESHOLD_FACTOR = 0.3  # see `Pace`; more would save steps, and cost visits
INSET = 1e-3  # how far inside an interval the moves aim, so that the finish has nothing left to do

# Progress
BRISK = 0.5  # needs no help
# Worth helping, from 10^6 edges; it falls with the root of the size, as waiting gets cheaper. On far PA targets 0.25
# took up to twice as long, for 0.005 less KS distance.
SLOW = 0.4
STALL, LAST_STALL = 0.02, 0.003  # ends a stage, and the last stage

# The KS distances that the weights may move by, one stage each
DRIFTS = (0.01, 0.02, 0.03, 0.045, 0.08, 0.16, 1.0)
DOUBT = 0.03  # a search that is still slow at this limit asks for a proof, which costs a few epochs
LAST_STRETCH = 0.03  # of the way. Before it, exchanges change much and gain little, and so wait for a stall

# Landing
NEAR = 0.5  # the distance at which the finish is first tried
WITHIN_CYCLES = 4.0  # from further off than this, the finish would distort the weights
MULTIPLIER_CAP = 20.0  # times the greatest effect of a mean weight, so that any move's side effects count for little

# Exchanges
FEWEST_TO_EXCHANGE = 2000  # edges; below this, weight classes are too small or too wide
CLASS_WIDTH = 2.0  # relative, times the root of the edges: m random debts then add up to under a mean weight
EXCHANGE_THRESHOLD = 0.3  # an exchange must gain this share of what an edge gained in the last pass
EXCHANGE_STALL = 0.1  # the progress of a pass that ends a round
ROUTINGS = 6  # forests that may be tried on the debts; PA networks of 10^6 edges took one or two
ATTACH_WIDTHS = 16  # a stray component may be attached across this many classes, since those in the tails are thin

# After a stall
ONE_PART = 0.9  # a component with this share of the weight leaves too little outside to be worth joining
JOINS, SPLITS = 8, 12  # rounds, at most
SPLIT_SHARE, SPLITS_AT_ONCE = 0.01, (4, 4096)  # of the edges, within these ends; each is a step of a Python loop
SPLIT_DRAWS, MOST_SPLIT_DRAWS = 256, 2**18  # random steps that are scored for each one made, and in all
SMALL = 20_000  # edges; up to here annealing is cheap, and so is waiting for the last stall before a proof
SHAKES = 12  # rounds of annealing

# Pushing a coefficient towards its limit, for `bounds`
PUSH_GAIN = 1e-4  # an epoch that moves it less than this has stalled; ranges are printed to four decimals
