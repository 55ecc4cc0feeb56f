"""Iterated racing: finding good configurations without running a whole grid."""
