"""A Gymnasium environment, in which an agent picks a gossip's chance of relaying every 2 s."""

import gymnasium
import numpy as np
from gossip import Gossip

import hopyard

GRID = {"kind": "grid", "rows": 4, "cols": 4}
TRAFFIC = {"src": 0, "dst": 15, "rate": 10}
SCENARIO = {"duration": 20, "topology": GRID, "protocol": Gossip, "traffic": TRAFFIC}
CHANCES = (0.25, 0.5, 0.75, 1.0)


class Tuning(gymnasium.Env):
    action_space = gymnasium.spaces.Discrete(len(CHANCES))
    observation_space = gymnasium.spaces.Box(0, 20, (2,))  # deliveries and frames, for each packet

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.sim = hopyard.Simulation(hopyard.load(SCENARIO, seed=self.np_random.integers(2**31)))
        return np.zeros(2, np.float32), {}

    def step(self, action):
        for node in range(16):
            self.sim.protocol(node).params = Gossip.Params(chance=CHANCES[action])
        before = self.sim.status()
        self.sim.run_until(self.sim.now + 2)
        after = self.sim.status()
        sent, *totals = (after[key] - before[key] for key in ("sent", "delivered", "data_frames"))
        delivery, frames = seen = np.array(totals, np.float32) / max(sent, 1)
        return seen, float(delivery - 0.03 * frames), False, self.sim.now >= 20, {}


if __name__ == "__main__":  # an agent that tries each action, and then mostly takes the best
    env, rewards = Tuning(), [[] for _ in CHANCES]
    for step in range(40):
        if step % 10 == 0:
            env.reset(seed=step)
        action = step % 4 if step < 20 else np.argmax([np.mean(each) for each in rewards])
        rewards[action].append(env.step(action)[1])
    for chance, each in zip(CHANCES, rewards, strict=True):
        print(f"chance {chance}: {len(each)} steps, mean reward {np.mean(each):.2f}")
