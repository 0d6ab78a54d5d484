"""The air: who hears whom, access to the channel, and the energy that it takes."""
