"""`NoteSpace`, after Zuiderveld, Federici and Bekkers (2021), "Towards Lightweight Controllable Audio
Synthesis with Conditional Implicit Neural Representations"."""
