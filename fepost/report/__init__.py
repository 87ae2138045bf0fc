"""Pictures of a result: the 3D view, the explanation of a node, and the HTML report."""
