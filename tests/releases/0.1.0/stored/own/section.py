from own.geometry import AREA


def resistance(fy):
    return AREA * fy
