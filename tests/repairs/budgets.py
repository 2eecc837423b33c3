from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning


def patient(**tuning):
    """Which repairs are offered must not depend on how busy the machine is."""
    return Budget.of(100, tuning=Tuning(alternative_seconds=100, **tuning))
