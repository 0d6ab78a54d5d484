"""Cost-learning agents, from Hoshino, Nakano and Miyauchi's "A hierarchical routing algorithm for
MANET based on multi-agent learning". Section and equation numbers are that paper's.
"""

PROTOCOLS = {"cost-agents": "flat:CostAgents", "hierarchical": "hierarchical:Hierarchical"}
