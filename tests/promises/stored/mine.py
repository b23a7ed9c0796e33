def respond(answer, rng):
    return answer if rng.random() < 0.75 else 1 - answer


def count(rows, rng, size):
    return len(rows) + rng.laplace(0, 0.5, size)
