"""The runner of the hardware kit, which scripts/hardware-kit builds."""
