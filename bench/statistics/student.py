"""Student's t and Fisher's F. SciPy is imported on first use, since that takes long."""


def quantile(freedom: int, share: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, share))


def share_below(freedom: int, t: float) -> float:
    from scipy.special import stdtr

    return float(stdtr(freedom, t))


def share_above_f(freedom: float, error_freedom: float, statistic: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(freedom, error_freedom, statistic))
