// A runtime's start-up is the time that this takes.
