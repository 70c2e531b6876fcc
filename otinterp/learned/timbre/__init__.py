"""`TimbreTransfer`, after Jain, Kumar, Cai, Singhal and Kumar, "ATT: Attention-based Timbre Transfer"."""
