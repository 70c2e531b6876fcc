"""Audio fingerprints and their hash codes, learned together.

The method is that of Singh, Demuynck and Arora, "Simultaneously learning robust audio embeddings and
balanced hash codes for query-by-example". docs/search.md lists the departures from it.
"""
