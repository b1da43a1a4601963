# The least increase in self-loop gains under which no monitor is needed.
name: harden
