"""A small file of each format. The graphs are all a triangle 1-2-3 with a tail 3-4."""

GRAPHS = {
    "edge-list": "# Nodes: 4\n1\t2\n2\t3\n3\t1\n3\t4\n",
    "dimacs": "c a tail\np edge 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\n",
    "pace": "p td 4 4\n1 2\n2 3\n3 1\n3 4\n",
    "gml": "graph [\n"
    + "".join(f"node [ id {v} ]\n" for v in (1, 2, 3, 4))
    + "".join(f"edge [ source {u} target {v} ]\n" for u, v in ("12", "23", "31", "34"))
    + "]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml>\n<graph>\n'
    + "".join(f'<node id="{v}"/>\n' for v in (1, 2, 3, 4))
    + "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in ("12", "23", "31", "34"))
    + "</graph>\n</graphml>\n",
    "json": '{"kind": "graph", "n": 4,\n"edges": [[0, 1], [1, 2], [2, 0], [2, 3]],\n'
    '"labels": [1, 2, 3, 4]}\n',
    "stp": "SECTION Graph\nNodes 4\nEdges 4\nE 1 2 3\nE 2 3 4\nE 3 1 9\nE 3 4 1.5\nEND\n\n"
    "SECTION Terminals\nTerminals 3\nT 2\nT 1\nT 4\nEND\n\nEOF\n",
    "p-median": "4 5 2\n1 2 1\n2 3 4\n3 1 9\n3 4 1.5\n2 1 3\n",
}

SAMPLES = GRAPHS | {
    "set-cover": "3 4\n1 2 3 4.5\n2\n1 2\n1\n3\n3\n2 3 4\n",
    "tsplib": "NAME: three\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3.0 4.4\n3 0 12\nEOF\n",
    "points": "name,x,y\nJosé,0,0\nZoë,3,4\nBo,0,1.5\n",
    "matrix": ",a,b,c\na,0,1.5,2\nb,1.5,0,3\nc,2,3,0\n",
}


def saved(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
