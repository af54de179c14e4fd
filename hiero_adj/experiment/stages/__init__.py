"""The steps that an experiment is made of: functions that the engine calls and caches."""
