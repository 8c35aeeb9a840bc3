"""The tuned constants for problems that are not plain. What `parameters` says of its own holds for them too.

Prices and penalties are in units of a typical site's price.
"""

# ---- The length of a search with no time limit, before `effort`
WORK_PER_LINK = 100_000  # a small problem can afford to look for its optimum
WORK_AT_MOST, MORE_PER_LINK = 500_000_000, 3000  # a large one gains under 1% after their sum
# beside another method: the LP's work per link, and a small one's search
BOUND_WORK, BOUND_EFFORT = 3000, 0.03
# to cover as much for less, where the limit leaves sensors out: little can be saved there, and more delays it
TIE_EFFORT = 0.1

# ---- Runs of annealing
FIRST_WORK, LEAST_WORK = 100, 300_000  # of the first run, per link and in all: less is all set-up
GROWTH = 0.7  # the next run over all before it: a good plan early, against less time for the long runs
LONGEST_RUN, SHORTEST_RUN = 2, 5000  # work per link at which growth stops: this × sites ** 1.5, and at least
CAPACITY_RUN = 5  # a factor on that and on LAST_RUN under capacities, where runs cannot build on each other
RUNS = 20  # a run may still take this part of all work so far, so that a long time limit cools more slowly
LAST_RUN = 8  # a run takes all that is left if that is at most this many times its length
USABLE = 0.97  # of what is left, so that the last run has cooled before the limit
SET_UP = 30  # look-ups per link that a run needs for its first stage
STAGES = 20  # of a run at least: the temperature falls, and a copy of the plan is polished, between stages
FEWEST_SWEEPS, STAGE_SWEEPS = 8, 50  # of a stage: a polish costs about 8, and more polishes find more gains
STAGE_WORK = 2_000_000  # but a stage may be this long, so that Python's overhead stays under a fifth

# ---- Its schedule: (at the start, at the end), and geometric between
HEAT = (0.07, 0.01)  # from where plans melt to where they have frozen
RISE = (0.06, 0.07)  # of an unmet penalty per sweep: faster escapes sooner, and disturbs more
DECAY = (0.01, 0.0004)  # over RISE, it is about the share of sensors left short, which must end near 0
DRIFT = (0.007, 0.003)  # of a multiplier per sweep: faster finds its level sooner, and overshoots more
SCHEDULE = (HEAT, RISE, DECAY, DRIFT)
# Under capacities a shortage wanders among many sensors, so their penalties must add up for longer.
CAPACITY_SCHEDULE = ((0.05, 0.014), (0.015, 0.15), (0.001, 0.00001), DRIFT)
LONG_RUN = 10_000  # sweeps; in a shorter run RISE and DRIFT grow with the root of the ratio
PULL = 0.5  # in temperatures: more keeps a small plan at its limit, but hinders moving sites far
CONVEXITY = (
    0.3  # at the start, and 1 from 70% on: with more, a first site near new sensors would earn nothing
)
SHARE_PENALTY = (
    0.6  # a sensor's least penalty is its LP price plus this × its cheapest share, as prices may be 0
)
CAPACITY_SHARE = 0.3  # the same under capacities, where a site must be able to close before all is reassigned
LEAST_MULTIPLIER = 0.01  # of the estimate, as a multiplier of 0 could never rise
REACH, POLISH_REACH = 10, 50  # sites on an augmenting path: more slow a sweep, but a polish is rare

# ---- The sites that a run may use
# reduced cost at most: the first plus the second × the gap per chosen site
CORE_MARGIN, CORE_PER_GAP = 0.3, 10
CORE_PER_SITE = 18  # at most this many per chosen site, or one per sensor: speed, against missing the optimum

# ---- Once runs have stopped growing
TURNS = ("all", "windows", "recent", "windows")  # the first find new structures, the others refine them
MEMORY, REMEMBERED = 8, 0.04  # "recent" sites were in a plan in so many rounds, at no more than this heat
REGION = (15, 45)  # sites in a window: small ones are solved at once, and large ones can change more
REGION_WORK = 700  # per link: enough for most windows to find their own plan again
TWO_CENTRES = 0.5  # the share of windows that are two regions
FACTORS = ((0.7, 1.5), (0.35, 1.7), (0.25, 3.0), (0.7, 1.5))  # drawn for HEAT to DRIFT: no values suit all
STALLED = 2  # times the search's time to its last gain, from when the bound and the proof get more

# ---- With gateway types
ROUNDED_STARTS = 0.9  # the share of runs that start from the LP's solution; the others refine the best plan
TYPED_RUN = 0.12  # a factor on the longest run: windows begin sooner, and each run cools faster
TYPED_REGION = (8, 24)  # in place of REGION: more windows try more mixes of sizes
NEIGHBOURHOOD_LINKS = 300_000  # beyond, HiGHS gains no more than annealing, and the bound loses its time
NEIGHBOURHOOD_SHARE = 0.6  # HiGHS's time in neighbourhoods over the search's, under a time limit
CAPACITY_NEIGHBOURHOOD_SHARE = 1.5  # the same under capacities, where the search has no windows of its own
NEIGHBOURHOOD_SECONDS = 0.5  # for one: a gain mostly comes early, but more can take a larger neighbourhood
NEIGHBOURHOOD_NODES, WORK_PER_NEIGHBOURHOOD = 30, 100_000_000  # the same two with no time limit
FREE_SITES, FEWEST_FREE_SITES = 100, 20  # in the first one, and in any: fewer hold no large and small rivals
FREE_SITES_STEP = 1.13  # after an easy one: more finds the size sooner, and overshoots more
REDUCED_COST_NOISE = (0.3, 1.0)  # a factor drawn for each site, so that neighbourhoods differ

# ---- Swaps, where the most is to be covered by a number of sites
MOST_CELLS = 1 << 23  # of the table of swaps, which is cleared for each burst
SWAP_RUN = 2000  # work per link at which runs stop growing: many short ones see more arrangements
SWAP_TURNS = ("swaps", "swaps", "windows", "swaps", "all")  # the last brings the multiplier up to date
# Drawn for the highest reduced cost. A low one may miss the optimum, but leads runs to other arrangements.
SWAP_CORE = (0.005, 0.6)
BURST = 12  # swaps per site between two polishes, each of which costs about a fifth of that
RISES_PER_PENALTY = (15, 90)  # drawn for the mean first penalty: lower escapes sooner, and disturbs more
SWAP_SCHEDULE = (HEAT, RISE, (0.5, 0.15), DRIFT)  # only the decay counts, and it is per burst
MELTING_DECAY = 0.35  # above it a run is still leaving its first plan, and keeps no best plan of its own

# ---- A run that is split among threads
STRETCH = 120  # chosen sites per thread at least: fewer are mostly border
SPLIT_STAGE_SWEEPS = 200  # in place of STAGE_SWEEPS, as the polish between stages has one thread

# ---- The LP
FIRST_EPOCH, EPOCH_SHARE = 20, 0.3  # iterations between restarts: at first, and then of all so far
LONGEST_EPOCH = 500  # so that the active sites and the bound stay up to date
MOST_ITERATIONS, LP_GAP = 20_000, 1e-5  # the bound hardly moves after either
NEAR_GAP = 3e-4  # from where the LP gets the share of cuts, or they might not begin before the last run
FIRST_BALANCE = 10  # of dual to primal steps, over a low cost per link; too low is far slower than too high
# sites iterated on: per site in use, plus some. Fewer would need more pricing.
ACTIVE, FEWEST_ACTIVE = 1.5, 200
OUTLIER = 10  # times the median price, from which a price takes longer steps; less would unsettle the others
LIMIT_SCALE = 0.5  # a limit's mean entry over a site's links, which gives its multiplier the size of a price
# reached before the first run, within this work per entry: rougher misleads
ROUGH_GAP, FIRST_LP_WORK = 0.01, 1000
LP_SHARE, LP_TIME = 0.2, 0.3  # of the search's work from then on, and of the time left at most
ASSIGNING_LINKS = 300_000  # beyond, an LP with a variable per link would take the search's time and memory

# ---- The search for cuts
FRACTIONAL = 2e-3  # distance from 0 and 1 from which a column counts; less is the LP's own error
LEAST_VIOLATION = 0.02  # of a cut: a shallower one slows the LP for nothing
MOST_SLACK = 0.3  # of a row that is summed: with more, the sum is seldom broken
LONGEST_SUMMAND = 1500  # entries of such a row: longer ones give dense cuts
LOSS_PER_LENGTH = 0.01  # slack that a row of mean length counts for: short cuts, against more cuts
SMALLEST_REGION, LARGEST_REGION = 32, 256  # rows: the work per row grows with the square of this
FEW_CUTS = 0.03  # per fractional column, below which the next round's regions are twice as large
ROWS_TRIED, FEWEST_REGIONS = 16, 50  # in a round, per fractional column: about a third of its time
PIVOT_NOISE = 1.3  # the most that chance adds to a column's priority, so that rounds find different cuts
CUTS_PER_FRACTIONAL = 0.2  # added in a round: more are mostly dropped again in the next

# ---- Rounds of cuts
CUT_EPOCHS, CUT_EPOCH = 2, 150  # restarts and their iterations: a rougher solution gives useless cuts
BALANCE_RANGE = 3  # the factor by which the LP's balance may still move; unchecked, it can sink to nothing
CUT_ROOM = 200  # look-ups per entry that a round needs before the LP, which cannot be cut short
CUT_SET_UP, CUT_OVERHEAD = 50, 3_000_000  # what its sparse algebra is worth in look-ups: per entry, and fixed
TRIAL_ROUNDS = 6  # at LP_SHARE, before their gain is known
# Then their share is this times the part of the gap that the second half of them closed, within these.
SHARE_PER_CLOSED, CUT_SHARES = 3, (0.03, 0.5)
STALLED_BOUND_FACTOR = 3  # on that share

# ---- Turns of HiGHS within `search`
PROVING_AFTER = 3000  # look-ups per link: by then a small problem has its optimum, which shortens the proof
PROVABLE_ENTRIES = 5000  # of a program that it is likely to finish in a second or two
FEASIBLE_ENTRIES = 100_000  # while there is no plan at all, which is worth a longer wait
NODES = 200  # of a turn with no time limit
HIGHS_SHARE, HIGHS_SECONDS = 0.08, 0.2  # with one: of the search's time, and the shortest turn
STALLED_HIGHS_SHARE = 3  # a turn takes half the time left at most, and only if the program is small for it
ENTRIES_PER_SECOND = 6000  # by which a longer turn may take larger programs
WIDE_GAP, WIDE_GAP_ENTRIES = 0.1, 2000  # the same from this relative gap on, where a proof takes far longer
