"""The parts from which a test is composed, with one module for each slot."""
