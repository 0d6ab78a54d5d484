"""ADVR, from Amin and Mikler's "Agent-based Distance Vector Routing: A Resource Efficient and
Scalable approach to Routing in Large Communication Networks". Numbers refer to that paper."""
