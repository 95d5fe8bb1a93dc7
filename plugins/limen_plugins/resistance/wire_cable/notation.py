"""The symbols and sources that the cable's models share in a report."""

SYMBOLS = {
    "wires": "n",
    "length": "L",
    "mean_stress": r"\sigma_m",
    "bending_stress": r"\sigma_b",
    "broken_fraction": "f",
    "broken": "k",
    "cycles": "N",
    "scatter": "u",
    "mean_scatter": r"u_\mu",
    "std_scatter": r"u_\sigma",
    "tests": "n_t",
    "piece_length": "L_0",
    "tested_length": "L_t",
    "piece_mean": r"\mu_0",
    "piece_std": "s_0",
    "true_std": "s",
    "cycles_gain": "G",
    "standard_strength": "z",
    "test_mean_stress": r"\sigma_t",
    "mean_stress_slope": r"\kappa",
    "elastic_modulus": "E",
    "length_error_rate": "e_1",
    "length_error_fixed": "e_0",
    "length_error_stress": r"\delta",
    "curve_scale": "a",
    "curve_exponent": "b",
    "curve_offset": "c",
    "curve_std": "s_0",
    "shortness": r"\Delta L",
    "median": r"\Delta\sigma_{50}",
    "pieces": "n L / L_t",
    "size": r"\Delta\sigma_1",
    "length_error": r"\Delta\sigma_2",
    "broken_wires": r"\Delta\sigma_3",
    **dict.fromkeys(
        ["piece_strength", "wire_strength", "fatigue_strength", "published_strength"],
        r"\Delta\sigma_R",
    ),
}
PRINTED = {
    **dict.fromkeys(["piece_length", "piece_mean", "piece_std", "tests"], "beside equation 14"),
    **dict.fromkeys(["curve_scale", "curve_exponent", "curve_offset", "curve_std"], "equation 4"),
    **dict.fromkeys(["length_error_rate", "length_error_fixed"], "equation 18"),
    **dict.fromkeys(["mean_stress", "test_mean_stress"], "table 2"),
    **dict.fromkeys(["cycles", "valid.cycles"], "section 3"),
    "scatter": "figure 4, where the strength is normal",
    "broken_fraction": "section 4, assumption 6",
    "tested_length": "beside equation 15",
    "mean_stress_slope": "equation 1",
    "elastic_modulus": "implied by equations 19 and 20",
}
ASSUMED = {
    **dict.fromkeys(["mean_scatter", "std_scatter"], "the uncertainty that the tests leave"),
    **dict.fromkeys(
        ["valid.wires", "valid.length", "valid.broken_fraction", "valid.bending_stress"],
        "as far as the paper's calculation goes; no cable was tested in fatigue",
    ),
    **dict.fromkeys(
        ["valid.piece_mean", "valid.piece_std", "valid.elastic_modulus"],
        "usual for prestressing wire",
    ),
    "valid.mean_stress": "the tests were at 50 kgf/mm², and the paper uses them up to 95",
    "bending_stress": "no bending at the anchors; the paper suggests 5 to 6 kgf/mm²",
    "cycles_gain": "equation 4, raised gradually to meet the measured mean at 2·10⁶ cycles",
}

MEDIAN_CURVE = r"\Delta\sigma_{50} = a \exp\frac{b}{\log_{10}(N / 10^4)} + c"
LENGTH_ERROR = r"\delta = E (e_1 + e_0 / L)"
GAIN = r"$G$ is what a piece's mean strength gains at $N$ cycles, " r"and 0 at $2 \cdot 10^6$."
TRUE_STD = (
    r"$s = s_0 \sqrt{(n_t - 1) / \chi^2}$, where $\chi^2$ has $n_t - 1$ degrees of freedom and is "
    r"taken at the fractile $\Phi(-u_\sigma)$. With endless tests, $s = s_0$."
)
RANKED_WIRE = (
    r"$z = \Phi^{-1}(1 - (1 - F)^{L_0 / L})$, where $F$ is the fractile $\Phi(u)$ of the beta "
    r"distribution with the parameters $k$ and $n - k + 1$."
)
