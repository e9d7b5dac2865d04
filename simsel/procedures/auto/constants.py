"""Every tuned number of the default procedure.

Each is marked with what it affects:

- Validity: a careless change can make wrong answers more frequent than alpha. Without bounds the guarantee is measured
  and not proven, so after a change run `benchmarks/default_suite.py` and `benchmarks/constraints.py`.
- Cost: any sensible value keeps the guarantee. It changes only the replications, time or memory that a run takes.
"""

# --- The defaults of the options ---

# Validity. Replications of every system before any is judged. Fewer give a poor idea of each system's spread.
FIRST_STAGE = 20
# Validity. The jump that a bet allows for is at least this many standard deviations, whatever has been seen. Outputs
# that are about normal seldom stray further.
FLOOR = 4.0
# Validity. A winner runs this often, so an event in 3% of its replications has almost surely come up.
MIN_REPLICATIONS = 100

# --- The jump: the largest loss that a bet must survive ---

# Validity. The next loss may be this many times the worst that is known, since a sample's extreme is not the last.
HEADROOM = 1.25
# Validity. Replications after which an output that has never varied is taken to be constant. An event in 1.5% of
# replications has then come up with probability 0.95.
PATIENCE = 200
# Validity. Ordinary replications after which two systems that never differed are called a tie. With a system's probes,
# a tie ends by 1,000.
TIE_AFTER = 900
# Validity. With bounds, the share of wealth that the worst loss may take. It must be below 1, so that some is left.
LARGEST_STAKE = 0.99

# --- The bets. Any weights that sum to 1 are valid. ---

# Cost. How many bets span the range from the best on a tie to the largest allowed. More gain little, and take time.
BETS = 8
# Cost. The starting wealth on the largest bet. Most rivals are plainly behind, and for them that bet is the best.
LARGEST_BETS_WEIGHT = 1 / 3
# Cost. The starting wealth on one more bet, of half the least. On a tie with rare, large losses all the others can lose
# for ever, but this one gains whatever the skew, so every run ends.
SAFE_BETS_WEIGHT = 1e-4
# Cost. Without a delta, the least bet as a share of the largest. The gap can then shrink about this far.
LEAST_BET_WITHOUT_DELTA = 1e-3

# --- Sharing alpha out. Any shares that sum to 1 are valid. ---

# Cost. Under constraints, the share of alpha for a wrong winner. It is divided among all systems, so it needs more than
# the rest, which is for wrongly ruling out the one best system.
WINNERS_SHARE = 0.8
# Cost. The share of alpha that a ranking hands out. The rest stays equal, so a poor ranking at most halves a share.
RANKED_SHARE = 0.5

# --- Scouting, which only ranks the systems ---

# Cost. Systems beyond which scouting saves more replications than it takes.
SCOUT_ABOVE = 50
# Cost. The first stage when there is a scout. With so many systems, the first stage is much of the whole cost.
SCOUTED_FIRST_STAGE = 10
# Cost. Replications in the scout's first round. Each later round doubles them.
SCOUT_FIRST_ROUND = 2
# Cost. Each round keeps one system in this many. That is more than 2, so each round costs less than the last.
SCOUT_KEEPS_ONE_IN = 3
# Cost. The scout's most replications of a system. Systems that are still level by then are about equally good leaders.
SCOUT_MOST_REPLICATIONS = 512
# Cost. The same as a share of `max_replications`, which leaves most of that for the certificates.
SCOUT_SHARE_OF_CAP = 0.125
# Cost. With a budget below this many replications a system, the certificates need them all and there is no scout.
SCOUT_LEAST_BUDGET_EACH = 24
# Cost. The same for `max_replications`.
SCOUT_LEAST_CAP = 200

# --- Choosing the leader. Any choice is valid, because a leader wins only by its certificates. ---

# Cost. The lead, as a share of delta, that a rival needs to take over. A new leader has every certificate to win again,
# which a tiny lead does not repay.
TAKEOVER = 0.1
# Cost. The slack, in tolerances, that a system needs to take the lead. Above a half, it is likely to be certified
# sooner than it is ruled out.
SLACK_TO_LEAD = 0.5
# Cost. The slack that a leader needs to stay. It is less, so that a borderline system does not keep losing the lead.
SLACK_TO_STAY = 0.25
# Cost. How many of the systems with the largest shares of alpha may take the lead back without being ahead.
FAVOURITES = 3
# Cost. A change of leader must be forecast to cut the remaining replications to this share, since forecasts are rough.
SAVING = 0.9
# Cost. How far behind, as a share of delta, a system may be and still lead for the sake of its larger share of alpha.
TOLERATED_DEFICIT = 0.3
# Cost. The standard errors by which a leader must exceed that deficit before it is replaced whatever the forecast.
DEFICIT_ERRORS = 2.5
# Cost. A forecast expects only the part of a lead beyond this many standard errors to last.
FORECAST_ERRORS = 2.0

# --- The size of a step ---

# Cost. A step multiplies a count by at least this. Smaller steps waste fewer replications, and more time on judging.
SLOWEST_GROWTH = 1.02
# Cost. And by at most this, because early evidence says little of how much more is needed.
FASTEST_GROWTH = 1.4
# Cost. Between those, by (1 / progress) to this power. At 1 a step would go as far as seems needed, and so overshoot
# half of the time.
EAGERNESS = 2 / 3
# Cost. A rival lags if another shares this many times more replications with the leader. It catches up before the
# others go on, and may not take the lead until it has.
LAG = 2
# Cost. Without a delta, each target for the gap is this share of the last gap, so only the rivals that set it are run.
TIGHTENING = 0.8
# Cost. Every pair is judged again when the leader's worst fall grows this many times. Before a win they always are.
WORSE_FALL = 1.1
# Cost. The most replications of a system in one request, which bounds a block's memory.
LARGEST_REQUEST = 1 << 16

# --- Probes. They are picked from `protocol.CANDIDATES` replications, whose numbers stores depend on. ---

# Validity. The ranks, from the most extreme candidate, that are run in each direction. The first always is, and the
# rest where it shows something. Each is four times the last, so four reach from 1 in 4,000 to 1 in 60.
PROBE_RANKS = (1, 4, 16, 64)
# Validity. How many of the candidates each of those ranks stands for, which weighs a loss that it shows.
CANDIDATES_BY_RANK = (2, 6, 24, 96)
# Validity. Probed losses are ignored if, at their frequency, they move a mean by less than this share of the margin.
NEGLIGIBLE = 0.03
# Validity. A system's most probes. It keeps their cost to that of a winner's minimum of replications.
MOST_PROBES_EACH = 100
# Validity. A system's most axes, which leaves some of its probes for further ranks and for corners.
MOST_AXES = 64
# Validity. How many of the nearest rivals are probed. It is many, as one with an unseen gain looks far behind.
PROBED_RIVALS = 50
# Validity. The most systems whose feasibility is probed. More take too long to plan, and bring a warning.
MOST_PROBED_SYSTEMS = 500
# Validity. In a model with at most this many single draws, every two of them are pushed together.
PAIRED_DRAWS = 4
# Validity. In any other, that is done if an output lies this many interquartile ranges from the median. Normal outputs
# reach about 3 in a probe, and exponential ones 7.
SPIKE = 16
# Validity. The most corners then, so that with their four ranks they take about a third of a system's probes.
MOST_CORNERS = 8
# Validity. A corner's probes are the most extreme on one axis, among this many of the most extreme on another.
CORNER_DEPTHS = (1024, 256, 64, 16)
# Validity. A tail is said to be still growing if its most extreme probe loses this many times more than any other.
GROWING_TAIL = 2
# Validity. A stream with at most this many draws has axes for each, because so few probably have different purposes.
FEW_DRAWS_IN_A_STREAM = 3
# Validity. So does every stream of a model with at most this many draws in all.
FEW_DRAWS_IN_A_MODEL = 16
# Validity. A system's most draws by which candidates are ranked, in about a quarter of a second. The result names any
# stream that is cut short.
MOST_RANKED_DRAWS = 8000
# Validity. The same for the substreams of one stream.
MOST_RANKED_SUBSTREAMS = 1000
# Cost. With a known objective, systems that were ruled out are probed before a dearer one is tried, until this many
# have run. They are all probed before an answer anyway.
PROBED_IN_PASSING = 100
# Cost. The share of `max_replications` that probes may take while ordinary replications are still wanted.
EARLY_PROBES_SHARE = 0.25

# --- Control variates. A replication is adjusted only by a fit on earlier ones, so any fit leaves its mean alone. ---

# Validity. A control is left out for a system if its sample mean is this many standard errors from its stated one. A
# wrong stated mean would bias the comparison.
CONTRADICTION = 4.0
# Cost. Replications before the first fit. Each later one follows when there are half as many again.
FIRST_FIT = 10
# Cost. The replications that a fit needs for each control, since a fit on fewer adds more noise than it removes.
REPLICATIONS_PER_CONTROL = 4
# Cost. The chance, at each fit, that some useless control is chosen. That costs less than missing a useful one.
FALSE_ENTRY = 0.2
# Cost. The share of an adjustment that applies until a pair has a record of its own. Early fits overfit.
FIRST_WEIGHT = 0.75
# Cost. How many replications that first share counts for, against the pair's record.
FIRST_WEIGHT_REPLICATIONS = 5
# Cost. The most numbers in all the systems' matrices of products. With many systems it limits the controls.
MOST_PRODUCTS = 1 << 23
