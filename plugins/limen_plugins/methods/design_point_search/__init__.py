"""The search for design points, which FORM and SORM share.

`global_search` leads. It calls `local_search`, which takes the steps of `hasofer_lind` and falls
back on `nonsmooth_search`. It then looks further with `curvature`, `check_points`, `own_bend`,
`branches` and `sampling_check`. `diagnosis` turns what it found into a status and sentences.
"""
