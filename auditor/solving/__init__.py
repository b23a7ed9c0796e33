"""Running a mechanism on a user's file, and judging a solution against the optimum."""
