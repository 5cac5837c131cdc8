"""Figures of the published curves; docs/methods.md names the sources.

`worst` was recomputed independently of this project. All else is as published.
"""

PUBLISHED = {
    "taylor-5": {"worst": 0.004525, "max_abs_error": 0.0045249},
    "taylor-7": {"worst": 0.0001569},
    "kohler-hermite": {
        "worst": 0.0003945,
        "max_abs_error": 0.0003945343147131463,
        "extrema_x_over_pi": [0.3263932783214713],
    },
    "kohler-unit-slope": {
        "worst": 0.00014,
        "coefficients_in_x": [1, -0.1660059992381, 0.007592417840901],
        "max_abs_error": 0.000140012094,
        "extrema_x_over_pi": [0.27285926385, 0.454717420925],
        "node_x": 1.193500035027,
    },
    "kohler-chebyshev": {
        "worst": 8.188e-05,
        "coefficients_in_x": [0.9996436199979504, -0.1655633385816708, 0.007471551686678179],
        "extrema_x_over_pi": [0.1139588721403732, 0.3194692485308592, 0.4619395981114392],
        "errors_at_extrema": [-8.187880151318966e-05, 8.08648074913515e-05, -7.962173707186382e-05],
    },
    "kohler-remez": {"worst": 8.069e-05},
    "smooth-cubic": {"worst": 0.02002},
    "smooth-quintic": {
        "worst": 0.002147,
        "table_x1000": {"min": -2.14675, "max": 0, "mean": -1.20299, "rms": 1.40854},
    },
    "signed-quartic": {"worst": 0.03544},
    "power-2.5": {"worst": 0.01323},
    "power-e": {"worst": 0.008935},
    "power-e-sixth": {
        "worst": 0.008488,
        "table_x1000": {"min": -8.48842, "max": 1.99861, "mean": -4.19436, "rms": 5.27002},
    },
    "power-minimax": {"worst": 0.00451, "exponent": 2.774, "max_abs_error": 0.0045},
    "power-unit-peak": {"worst": 0.006617, "exponent": 2.752},
    "ratio-power": {"worst": 0.002865},
    "ratio-sigmoid": {
        "worst": 0.0002434,
        "table_x1000": {"min": -0.24337, "max": 0.2277, "mean": -0.00085, "rms": 0.16244},
    },
    "bhaskara": {"worst": 0.001632, "max_abs_error": 0.0016},
    "least-squares-3": {
        "worst": 0.008887,
        "coefficients_in_x": [0.98872036923793, -0.144993929056091],
        "max_abs_error": 0.0088869,
    },
    "least-squares-5": {
        "worst": 0.0001552,
        "coefficients_in_x": [0.9997691819904752, -0.1658216356277693, 0.00757183954143367],
        "max_abs_error": 0.00015519,
        "table_x1000": {"min": -0.06724, "max": 0.15519, "mean": -0.00672, "rms": 0.04195},
    },
    "rbj-5": {"worst": 0.0002021},
    "niemitalo-5c": {
        "worst": 0.0002021,
        "coefficients_in_u": [1.569778813, -0.6395576276, 0.06977881382],
        "fundamental": 1.00007142,
        "sfdr_db": 78.99,
        "table_x1000": {"min": -0.16367, "max": 0.20212, "mean": 0.01003, "rms": 0.12668},
    },
    "niemitalo-7c": {
        "worst": 2.135e-06,
        "coefficients_in_u": [1.570781972, -0.6458482979, 0.07935067784, -0.004284352588],
        "fundamental": 0.9999983752,
        "sfdr_db": 123.8368,
        "table_x1000": {"min": -0.00213, "max": 0, "mean": -0.00129, "rms": 0.00143},
    },
    "niemitalo-5": {
        "worst": 0.000267,
        "coefficients_in_u": [1.570034357, -0.6425216143, 0.07248725712],
        "fundamental": 0.999777332,
        "sfdr_db": 91.52,
        "slope_at_peak": 0.004905799828,
        "table_x1000": {"min": -0.26698, "max": 0, "mean": -0.15177, "rms": 0.16402},
    },
    "niemitalo-7": {
        "worst": 3.284e-06,
        "coefficients_in_u": [
            1.5707953785726114,
            -0.6459072479726292,
            0.07947361023292679,
            -0.004361740832909045,
        ],
        "fundamental": 1.0000024810802368,
        "sfdr_db": 133.627,
        "table_x1000": {"min": -5e-05, "max": 0.00328, "mean": 0.00149, "rms": 0.00181},
    },
    "parabolic-16": {
        "worst": 9.207e-06,
        "table_x1000": {"min": -0.00921, "max": 0.00916, "mean": -0.00017, "rms": 0.00467},
    },
    "parabolic-32": {
        "worst": 1.043e-06,
        "table_x1000": {"min": -0.00104, "max": 0.00104, "mean": -1e-05, "rms": 0.00053},
    },
    "parabolic-64": {
        "worst": 1.243e-07,
        "table_x1000": {"min": -0.00012, "max": 0.00012, "mean": 0, "rms": 6e-05},
    },
}

# (degree, fractional bits) -> the error of Sollya's fpminimax
SOLLYA = {
    (5, 8): 2.9605e-4,
    (5, 12): 9.7142e-5,
    (5, 15): 7.0763e-5,
    (7, 12): 8.1215e-6,
    (7, 15): 2.1513e-6,
    (11, 24): 1.8993e-9,
}
