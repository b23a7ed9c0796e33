def rows(table):
    return len(table)
