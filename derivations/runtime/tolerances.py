"""The tolerances of the solvers, each with its reason. They are relative unless they say so."""

# Floating point

TINY = 1e-300  # absolute: keeps a divisor off zero, and changes no number that data can hold
HUGE = 1e308  # absolute: ranks beyond every cost, and unlike infinity can be subtracted from itself
ROUNDING = 1e-15  # costs that agree to a few units in the last place tie
ROUNDING_OF_SUMS = 1e-14  # the same for a cost that another solver has minimised
COST_NOISE = 1e-12  # what cancellation among a cost's terms can add to it
EQUALITY = 1e-12  # an assumed equation holds to this, since floats seldom meet exactly
TIE = 1e-14  # of their terms: sides that are equal in decimals differ by less in floats
WIDEST_SNAP = 1e-10  # absolute: a bound this near to an integer may be it, but for rounding
EXACT_INTEGERS = 2.0**53  # absolute: beyond it, a float cannot step to the next integer
LARGE_INTEGER = 1e6  # absolute: beyond it, the costs of neighbours may differ by rounding alone

# Open ends of a range

REACH = 1e50  # stands in for infinity, and its inverse for zero; its sixth power is still finite
OPEN_GAP_EXPONENT = -0.26  # REACH to this power is 1e-13, the gap kept from any other open bound
SIGNIFICANT_GAIN = 1e-9  # a smaller fall in the cost towards an open end may be rounding
SUSTAINED_GAIN = 0.9  # a logarithm gains the same on each stretch outward, a bounded cost far less
FADING_GAIN = 0.5  # the logarithm of a logarithm still gains more than this on the second stretch
MODEST_REACH = 1e6  # a difference of squares of this size keeps some of its digits
PLATEAU = 1e-10  # costs at modest reaches that agree so well are level
PLATEAU_STEP = 3e-3  # so far before a plateau the cost is clearly higher, and a fading one is not
WIDEST_OPEN_GAP = 1e-4  # so that a modest reach leaves room in a narrow range

# Searches along one variable

ROOT_WIDTH = 1e-13  # a bracket this narrow holds a few hundred floats
ROOT_RESIDUAL = 1e-12  # of the slopes at the ends of the first bracket: what is left is noise
POLE_GROWTH = 1e6  # a slope that grows so much as its bracket shrinks has a pole, not a zero
BRACKET_MARGIN = 1e-12  # widens a proved bracket by more than the rounding of its ends
INTEGER_WIDTH = 1e-12  # a huge integer is placed no closer than its cost can tell
SLOPE_NOISE = 1e-14  # of the size of its terms: a smaller slope has no sign to trust

# Newton's method

ROUGH_STEP = 0.1  # after a step this short, the cost is known well enough to rank candidates
FINAL_STEP = 1e-6  # a last step this short leaves an error near its square
RANKING_MARGIN = 1e-9  # keeps a candidate whose rough cost all but ties with the best
END_MARGIN = 1e-6  # an end of the range that comes this near the best cost calls for the scan
DIFFERENCE_STEP = 1e-7  # near the square root of the precision, where a forward difference is best
DESCENT_STEP = 1e-5  # looser than FINAL_STEP, as the Hessian comes from differences
CANCELLATION_NOISE = 1e-18  # of curvature times size squared: the gain from a step of 1e-9
DESCENT_PROGRESS = 1e-13  # a round of coordinate descent that gains less is the last
NEGLIGIBLE_SHARE = 1e-4  # beside the largest variable, a smaller one is as good as zero
NEGLIGIBLE_SIZE = 1e-7  # absolute: the same where all the variables are near zero
LEAST_EIGENVALUE = 1e-9  # of a Hessian with unit diagonal: below it, no strict minimum is shown
UNSETTLED_HANDICAP = 1e-9  # a start that has not converged must win by this much to count

# Grids that are refined, for leaders, equilibria and Lagrange multipliers

WIDTH_FLOOR = 1e-9  # absolute: gives an interval at zero a relative width
CROSSING_WIDTH = 1e-10  # around a change of sign; interpolation supplies the last digits
DIP_WIDTH = 1e-5  # where the residual only dips, which seldom hides a zero
MINIMUM_WIDTH = 1e-8  # the square root of the precision: values alone place a minimum no better
EQUATION_RESIDUAL = 1e-7  # of the two sides; a larger one is a jump and no solution

# Constraints

FEASIBILITY = 1e-9  # of a constraint's sides, and of the cost for complementary slackness
INFEASIBILITY = 1e-6  # a violation that outlasts the largest penalty is not slow convergence
FIXED_POINT = 1e-9  # multipliers or coefficients that change by less have converged
MULTIPLIER_STEP = 1e-5  # for differences of a minimum, which is less exact than a formula
SINGULAR_VALUE = 1e-7  # below the error of those differences

# Games

# By the number of differences that are nested in a condition: each balances its error, the square
# of the step, against the rounding that it magnifies.
JOINT_DIFFERENCES = (1e-5, 1e-5, 1e-4, 1e-3)
JOINT_FINAL_STEP = 0.03  # of that step: well above the noise, and the error left is far smaller
ON_BOUND = 1e-12  # a variable that was measured from its bound comes back with rounding
ACTIVE_SLACK = 1e-8  # of a constraint's terms: a response that comes so near is held by it
FORESIGHT = 1e-6  # a response is this near to the formula that its leader relied on
SAME_ROOT = 1e-6  # above the error of Newton's method at a double root
SAME_RESIDUAL = 1e-6  # of the sides: a response that was followed has arrived at the real one
SAME_COST = 1e-9  # a response is exact to about this, and a leader's cost is not stationary in it
SAME_RESPONSE = 1e-6  # a response that differs by more, or moves the cost by more, is another one
EDGE_MARGIN = 1e-5  # so far from where the responses end, a follower is clearly in or clearly out
ABRUPT_RISE = 1e-6  # of the rise half way in: a cost that only fades out has far less at 1%
POPULATION_SPREAD = 1e-10  # of the costs of a population that has converged
JUMP_WIDTH = 1e-12  # at a jump or a kink, the cost is only as exact as the place
LEAST_TOOTH = 1e-7  # of the cost: a smaller jump may be the error of a follower's search
RESPONSE_STEP = 1e-4  # for differences of a best response, which a search may have found
DEVIATION_GAIN = 1e-8  # of a party's terms: a smaller gain may be the error of a later response
NASH_GROWTH = 1e4  # of an equilibrium over the first responses; beyond it a search has run off
SAME_EQUILIBRIUM = 1e-4  # far above the error of two searches that end at one equilibrium
# A point that a party may choose meets its constraints to within rounding, by their terms' size.
MOVE_FEASIBILITY = 1e-12

# Nonlinear programs

RESIDUAL = 1e-11  # of a constraint's terms: well inside what the check of an answer allows
RESIDUAL_AT_ZERO = 1e-14  # of the variables' scales, for a constraint whose terms all vanish
SINGULAR_OFFSET = 1e-10  # of a variable's scale: a root or a logarithm is finite this far inside
SLSQP_ACCURACY = 1e-10  # of the scaled cost and constraints; Newton's method gives the last digits
SLSQP_RESIDUE = 1e-10  # of its scale: SLSQP leaves a variable this near a bound that holds it
BINDING = 1e-9  # of its size: a constraint with less slack may have a multiplier
CENTRAL_STEP = 1e-5  # the cube root of the precision, where a central difference is best
LEVEL_CURVATURE = 1e-8  # of a scaled Hessian: above the error of those differences
LEVEL_SLOPE = 1e-11  # of the gradient's terms: what an inexact level direction picks up
DEPENDENT = 1e-10  # a singular value of the constraints' unit normals that counts as zero
SETTLED_STEP = 1e-9  # of each variable's scale; the step is still taken
STRAY_COMPONENT = 1e-7  # of a direction's largest: a smaller one is the error of its differences
CLEAR_RISE = 1e-6  # of all that a search has gained: no error of a level direction gives so much
FADED_EFFECT = 1e-7  # of a function's terms: a search does not follow a variable that has less
PLAIN_EFFECT = 1e-4  # likewise: even the square of this shows in the cost
WHOLE = 1e-9  # absolute: a relaxed integer this near a whole number is tried as that
INWARD_NUDGES = (1e-16, 1e-15, 1e-14, 1e-13, 1e-12)  # undo rounding at the edge of a domain

# Regimes, index sets and lead times

BORDER = 1e-9  # a point this near the border of a regime is on it
LEAST_JUMP = 1e-4  # of the objective or 1: no slope gives so much over ten times that distance
BORDER_NUDGES = (1e-15, -1e-15, 1e-10, -1e-10)  # undo rounding, then the error of a search
INWARD_STEP = 1e-6  # from a border that a regime excludes; a report shows that it was taken
UNATTAINED_HANDICAP = 1e-11  # a limit that is only approached must win by this much to count
BOUND_GAP = 1e-10  # branch and bound drops an interval that can gain no more
BREAKPOINT_SLACK = 1e-12  # of the normal lead time: breakpoints are sums, and carry rounding

# Linear models

LINEAR_GAP = 1e-9  # a point this near the bound of HiGHS is optimal
LINEAR_RESIDUAL = 1e-9  # absolute for a constraint without variables; relative at an open bound
LEAST_SECONDS = 1e-3  # absolute: HiGHS needs a time limit above zero
STRICT_TOLERANCE = 1e-9  # absolute: for rows and integers in a second run; HiGHS has 1e-6
REDUCED_COST_NOISE = 1e-11  # of a variable's cost: huge multipliers that cancel excuse no more
STEP_NOISE = 1e-13  # of the largest entry of a step: what is left of a zero
REFINED_GAP = 1e-13  # is aimed at, so that a penalty that must be paid hides no other cost
HARMLESS_VIOLATION = 1e-13  # of a row's end: about what the rounding of its data could explain
NEARLY_WHOLE = 1e-6  # absolute: a relaxed optimum this near to integers is worth rounding
NEGLIGIBLE_ENTRY = 1e-9  # of its row's largest: HiGHS would take it for zero
CLEAR_SHARE = 1e-13  # of an excluded bound: a point that is nearer may be on it but for rounding
LEAST_ROOM = 1e-9  # of the widest gap from the excluded bounds: stands in for any gap at all
BOUND_MARGIN = 1e-12  # of the terms behind a derived bound: more than their rounding

# Special functions and means

QUADRATURE_AGREEMENT = 1e-11  # two rules that agree so well beat a closed form that cancels
SERIES_RADIUS = 0.25  # absolute: within it a remainder's closed form cancels, so a series serves
SERIES_TAIL = 1e-18  # absolute: a smaller term of that series changes no digit
NEAR_ZERO = 1e-100  # absolute: stands in for a zero that is singular; its cube is still a number
LESS_NEAR_ZERO = 1e-60  # absolute: a second one, to see whether the values settle
SETTLED = 1e-10  # values at the two that agree so well are the limit
VANISHING = 1e-5  # a value that shrinks so much between the two tends to zero

# The check of an answer. These are looser than the searches' own, so as to catch only real faults

CHECK_FEASIBILITY = 1e-7  # of the terms of a constraint or a bound
CHECK_STEP = 1e-3  # to a neighbour: far beyond the error of a search, and well within a dip
CHECK_GAIN = 1e-9  # of the objective's terms: a neighbour must be better by more than their noise

# Intervals

OPERATION_ERROR = 2.0**-51  # covers the rounding of an operation, and that of widening its result
LIBRARY_ERROR = 2.0**-47  # 32 units in the last place; NumPy's exp, log and power are within 4
SPECIAL_ERROR = 1e-10  # special functions lose up to four digits far in a tail, or near a series
LARGEST_ARGUMENT = 1e100  # absolute: a special function may square its argument

# Certified optima

CERTIFIED_GAP = 1e-6  # of the objective: a point so near the bound over the whole domain is optimal
GAP_OF_VARIATION = 1e-4  # of what the variables change, which a large constant term must not hide
GAP_NEAR_ZERO = 1e-9  # absolute, and of what the weakest variable changes if that is below 1
BETTER_POINT = 1e-9  # a smaller gain is not worth a new start
BOUND_WEIGHT = 1e-6  # at a bound a slope need not vanish, so it says little about the multipliers
RIDGE = 1e-12  # keeps the equations for the multipliers regular where constraints coincide
ACTIVE = 1e-7  # a bound or a constraint this near to a restarted point holds it
RESOLVED_CURVATURE = 1e-6  # of a Hessian with unit diagonal: ten times the error of its differences
RESTART_ACCURACY = 1e-13  # SLSQP's, of the scaled cost at a restarted point
RESTART_STEP = 1e-9  # Newton's method has converged at a restarted point
