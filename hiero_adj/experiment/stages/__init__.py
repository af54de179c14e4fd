"""The steps that an experiment is made of."""
