"""When a figure of simsel's agrees with a published one. `reproduce` applies this rule, and its result states it."""

# Two figures agree if they are within this many combined standard errors.
AGREEMENT_ERRORS = 4

# A figure also agrees with that of an independent implementation if it is within this share of it.
AGREEMENT_SHARE = 0.03

# With fewer trials than this, only a gross difference would show.
FEW_TRIALS = 30
