"use strict";
function advance(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
      const d2 = dx * dx + dy * dy + dz * dz + 0.01;
      const pull = dt / (d2 * Math.sqrt(d2));
      a.vx -= dx * b.mass * pull;
      a.vy -= dy * b.mass * pull;
      a.vz -= dz * b.mass * pull;
      b.vx += dx * a.mass * pull;
      b.vy += dy * a.mass * pull;
      b.vz += dz * a.mass * pull;
    }
  }
  for (const b of bodies) {
    b.x += dt * b.vx;
    b.y += dt * b.vy;
    b.z += dt * b.vz;
  }
}
const bodies = [];
for (let i = 0; i < 24; i++) bodies.push({ x: i % 5, y: i % 7, z: i % 3, vx: 0, vy: 0, vz: 0, mass: 1 + i / 8 });
const ticks = Number(process.argv[2]);
for (let tick = 0; tick < ticks; tick++) advance(bodies, 0.0001);
console.log(bodies[0].x.toFixed(9), bodies[23].vy.toFixed(9));
