"""The symbols and sources that the road traffic's models share in a report."""

SYMBOLS = {
    "span": "l",
    "life": "T",
    "vehicle_rate": r"\nu",
    "jam_rate": r"\nu",
    "scatter": "u",
    "events": "n",
    "mean_maximum": r"\mu_n",
    "std_maximum": r"\sigma_n",
    "maximum": "S",
    "nominal": "S_0",
    "ratio": "r",
    "mean_ratio": r"\bar r",
    "cov": "V",
    "cutoff": r"\Delta\sigma_0",
    "slope": "m",
    "lane_share": r"\eta",
    "section_modulus": "W",
    "area": "A",
    "equivalent_range": r"\Delta\sigma_e",
    "cycle_rate": r"\dot n",
}
PRINTED = {
    "scatter": "equation 2",
    "impact_std": "part I (1) c",
    "wander": "part I (1) d",
    "gap": "part I (2)",
}
ASSUMED = {
    **{
        f"valid.{name}": "as far as the paper's simulations go, or ordinary traffic"
        for name in ("span", "life", "vehicle_rate", "jam_rate", "lane_share")
    },
    "lane_share": "the member takes the whole lane",
    "lane_shares": "the member takes one whole lane",
    "lane_width": "the paper prints no width",
    "slope": "usual for welded steel",
    "simulated_jams": "enough for a sampling error under 1%",
    "tail": "it fits the heaviest wheels of table 1; the paper fits a normal",
    "tandem_spacing": "the paper prints no vehicles",
    "tandem_axle_factor": "a tandem's wheels are as heavy as single ones",
    "assumed_mix": "the paper prints only one of its 16 classes",
}
LIFETIME = [
    r"$\mu_n$ and $\sigma_n$ are the mean and std of the largest of $n = \nu T$ such effects.",
    r"S = \mu_n + \sigma_n u, \quad r = S / S_0, \quad \bar r = \mu_n / S_0, "
    r"\quad V = \sigma_n / \mu_n",
]
