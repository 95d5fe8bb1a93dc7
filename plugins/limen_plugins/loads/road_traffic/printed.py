"""The tables of the paper's part I, as printed."""

from types import MappingProxyType

PAPER = (
    "Kanai, Resistance analysis of steel box girder bridges and their reliability under "
    "traffic loadings"
)

# Table 1: how many wheels weighed up to each load in tf, on Japanese trunk roads in 1975-77.
WHEELS_UP_TO = MappingProxyType(
    {
        1: 1_959_513,
        2: 2_260_927,
        3: 2_466_885,
        4: 2_579_251,
        5: 2_640_448,
        6: 2_676_613,
        7: 2_696_425,
        8: 2_706_006,
        9: 2_710_482,
        10: 2_712_356,
        12: 2_713_258,
        14: 2_713_521,
        16: 2_713_522,
    }
)

# Table 2: factors on the T-load, by vehicles a day, for cases 1 to 5. These are single beams of
# 5 and 10 m, multi-girder floors of 5 and 10 m, and a slab of 2.5 m.
T_LOAD_FACTORS = MappingProxyType(
    {
        100: (2.20, 2.57, 2.04, 2.38, 2.38),
        1_000: (2.36, 2.75, 2.19, 2.56, 2.55),
        10_000: (2.51, 2.93, 2.34, 2.72, 2.70),
    }
)

# Table 3: factors on the L-load, by span in m and vehicles a night, at sites 1 to 5.
L_LOAD_FACTORS = MappingProxyType(
    {
        (40, 500): (1.317, 1.263, 1.345, 1.288, 1.232),
        (40, 1_000): (1.408, 1.318, 1.402, 1.323, 1.256),
        (40, 1_500): (1.451, 1.344, 1.428, 1.338, 1.267),
        (80, 500): (1.103, 1.172, 1.196, 1.261, 1.291),
        (80, 1_000): (1.136, 1.222, 1.267, 1.328, 1.346),
        (80, 1_500): (1.204, 1.294, 1.325, 1.371, 1.372),
    }
)
