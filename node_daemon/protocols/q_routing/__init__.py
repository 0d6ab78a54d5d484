"""Routing by Q-learning, after Zafar, Lesser and Ganesan. Equation numbers are theirs."""

PROTOCOLS = {
    "qrouting": "echo:QRouting",
    "cqrouting": "echo:CqRouting",
    "ecqrouting": "ecqrouting:EcqRouting",
}
