"""When a figure of simsel's agrees with a published one. `reproduce` applies this rule, and its result states it."""

# Two figures agree if they are within this many combined standard errors.
AGREEMENT_ERRORS = 4

# A figure also agrees with that of an independent implementation if it is within this share of it.
AGREEMENT_SHARE = 0.03

# Agreement is inconclusive if the allowance for chance would also have let through a difference that matters. In a
# probability, a share or a correlation, that is one of this size: it takes a PCS of 0.95 down to 0.85.
MATERIAL_DIFFERENCE = 0.1

# In any other figure, such as a number of replications, it is this share of the figure.
MATERIAL_SHARE = 0.2

# With fewer trials than this, a sample's own spread is a poor guide.
FEW_TRIALS = 30
