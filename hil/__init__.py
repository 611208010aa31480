"""Flies `ugs` against real flight code and judges the flights. docs/hil.md is the manual."""
