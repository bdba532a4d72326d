"""The numbers that the modules of the kernel share."""

INF = 1 << 48
"""More than any time or cost."""

A, B, EITHER = 0, 1, 2
"""The ends of a track. EITHER also stands for "does not matter" where 0 and 1 are no and yes."""

# The kinds of activity. START and FINISH are those of trains in the yard at the start and at the end.
# TURN is a reversal that needs a driver. JOIN says that a block is ready for its coupling.
# SIGN_ON_OR_OFF is where a period of a crew's hours starts or ends.
START, ARRIVE, MOVE, TURN, SERVICE, SPLIT, JOIN, COUPLE, DEPART, FINISH, BREAK, SIGN_ON_OR_OFF = range(12)

# Activities are ordered by a key: a time, shifted left by so many bits, plus a tie-break for what happens
# in one second. That order is the checker's.
KEY_BITS = 16
TIE_START, TIE_DEPART, TIE_ARRIVE, TIE_LAST = 1, 1 << 14, 1 << 15, (1 << KEY_BITS) - 1
LAST_KEY = 1 << 60

NOWHERE, ANYWHERE = 0, 1
"""Places of a crew. No walk to or from NOWHERE takes time; one from ANYWHERE takes the longest it can."""

PARKED = 1
"""Among the bits of a train's tasks, this one says that it has been on a parking track."""

ALL_TASKS = -1

RUINS = 5
BY_DEPARTURE, BY_TRACK, BY_TYPE, BY_ACTIVITY, AT_RANDOM = range(RUINS)
"""What makes blocks related, so that they are taken out together."""

# Who drives next: one of the yard's drivers, or the train's own, on the way from or to the main line.
BY_YARD, ARRIVING, LEAVING = range(3)

HOUR = 3600
