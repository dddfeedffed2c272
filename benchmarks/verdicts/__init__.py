"""Seeded problems whose answers come from outside the workbench, and the count of its verdicts on them."""
