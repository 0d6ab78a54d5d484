// Numbers as people read them. A missing one is a dash.

const orDash = (format) => (value) => (value === null || value === undefined ? "–" : format(value));

export const count = orDash((value) => value.toLocaleString("en"));
export const number = orDash((value) => {
  const size = Math.abs(value);
  if (size >= 1e7 || (size && size < 1e-3)) return value.toExponential(1);
  return String(size >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
});
// Never rounded up to 100%, which means all.
export const percent = orDash((share) => `${Math.min(Math.round(share * 1000), share < 1 ? 999 : 1000) / 10}%`);
export const delay = orDash((s) => (s >= 1 ? `${number(s)} s` : `${number(s * 1e3)} ms`));
export const metres = orDash((m) => (m >= 1000 ? `${number(m / 1000)} km` : `${number(m)} m`));
export const bitrate = orDash((bps) => {
  if (bps >= 1e6) return `${number(bps / 1e6)} Mb/s`;
  return bps >= 1e3 ? `${number(bps / 1e3)} kb/s` : `${number(bps)} b/s`;
});

export function moment(s, digits = 1) {
  if (s < 600) return `${s.toFixed(digits)} s`;
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${Math.floor(s / 3600)}:${two((s / 60) % 60)}:${two(s % 60)}`;
}

export const span = (s) => (s < 600 ? `${number(s)} s` : moment(s));
export const counted = (n, one, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;
export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** The least of 1, 2 or 5 times a power of ten that is no less than a value. */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].find((digit) => digit * power >= value) * power;
}
