"""Turn whatever a user gives, be it a path, a name or a graph, into a network and its people."""
