"""The model: arrays with names and groups. Every source becomes one."""
