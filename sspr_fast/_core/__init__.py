"""The values that every layer shares: the network, the request, the steps, and their verification."""
