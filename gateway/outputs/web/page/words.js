// Keys and numbers as an operator reads and types them. Values are metric up to here.
import { lathe } from "./feed.js";

export const NONE = "–";
const MARKS = { good: "✓", warning: "▲", alarm: "✕", unknown: "?" };

export const marked = (level, text) => (level ? `${MARKS[level]} ${text}` : text);
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const joined = (...texts) => texts.filter(Boolean).join(" · ");
export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

// A message that begins with a key must keep its spelling.
export const complaint = ({ message }) =>
  marked("alarm", /^\S*_/.test(message) ? message : sentence(message));

const displayOf = (key) =>
  lathe.about.signals[key] ?? { label: key, key, unit: "", factor: 1, more_decimals: 0 };

export const unitOf = (key) => displayOf(key).unit;
export const labelOf = (key) => sentence(displayOf(key).label);
export const shortLabelOf = (key) => labelOf(key).replace("Roughness ", "");
export const captionOf = (key, label = labelOf) =>
  [label(key), unitOf(key)].filter(Boolean).join(", ");
export const withUnit = (text, key) => `${text} ${unitOf(key)}`.trim().replace(/ °$/, "°");

// The key under which the gateway takes a value in the unit that is shown.
export const typedKeyOf = (key) => displayOf(key).key;
export const converted = (value, key) => value / displayOf(key).factor;

export function fixed(value, key, decimals) {
  if (value === undefined) return NONE;
  const usual = decimals ?? (Math.abs(value) < 10 ? 2 : Math.abs(value) < 100 ? 1 : 0);
  const text = converted(value, key).toFixed(Math.max(0, usual + displayOf(key).more_decimals));
  return text.replace(/^-(?=[0.]*$)/, "");
}

// For what somebody has set or measured, which more digits or fewer would misquote.
export const exact = (value, key) =>
  value === undefined ? NONE : String(Number(converted(value, key).toPrecision(4)));

// A gauge may send a sign and leading zeros, and a keyboard may have a decimal comma.
export function parseNumber(text, key) {
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) {
    throw new Error(`${labelOf(key)} must be a number, with no unit`);
  }
  return Number(text.replace(",", "."));
}

export function range(message, key) {
  const [low, high] = [message[`${key}_low`], message[`${key}_high`]];
  return `${fixed(low, key)}–${fixed(high, key)}`;
}

export function chance(risk) {
  return risk < 0.01 ? "< 1%" : risk > 0.99 ? "> 99%" : `${Math.round(100 * risk)}%`;
}

const QUALITIES = {
  stale: "the force sensor is not answering",
  overload: "a force is beyond the amplifier's range",
  no_zero: "waiting for a zero with the tool in air",
  no_revolutions: "the spindle speed is not known",
  undersampled: "the forces are sampled too slowly to see each tooth",
  low_main_force: "the main force is too small",
  unusual: "the forces are not this job's usual ones, so no roughness is predicted",
};

export const whyNoPrediction = (reading) =>
  reading.detail ?? QUALITIES[reading.quality] ?? "the force sensor gives unusable values";

const ALERT_TITLES = {
  tool_break: "Tool broken",
  tool_missing: "Tool missing",
  unusual_cut: "Unusual cut",
  chatter: "Chatter",
  edge_changed: "New edge noticed",
};

// Empty for a kind of alert whose message begins by naming it.
export const titleOf = (kind) =>
  ALERT_TITLES[kind] ?? (kind.startsWith("measured_") ? "Measured off limit" : "");

export const alertHeading = ({ kind, severity, tool }) =>
  marked(severity, joined(titleOf(kind) || sentence(severity), tool));

// Until a part is measured, `general` knows too little of this shop to call a cut rough.
export const isGuess = (result) => result.model === "general" && result.calibrated === false;

// What a roughness tester or a gauge could measure, of what a message predicts.
export const responsesOf = (message) =>
  Object.keys(message)
    .filter((key) => key.endsWith("_low"))
    .map((key) => key.slice(0, -"_low".length))
    .filter((key) => key in message && !(`predicted_${key}` in message) && key !== "flank_wear_mm");

export const measurablesOf = (row) => [...new Set(["ra_um", "rz_um", ...responsesOf(row)])];

export const isLimited = (row, key) => `${key}_limit` in row || `${key}_lower_limit` in row;

// The response that a surface is about: the first that has a limit, or else that is predicted.
export function mainResponse(row) {
  const keys = measurablesOf(row);
  return keys.find((key) => isLimited(row, key)) ?? keys.find((key) => key in row) ?? keys[0];
}

export const isOutside = (row, key, value) =>
  value > row[`${key}_limit`] || value < row[`${key}_lower_limit`];

export function limitText(row, key) {
  const [least, most] = [row[`${key}_lower_limit`], row[`${key}_limit`]];
  if (!isLimited(row, key)) return "no limit";
  if (most === undefined) return `at least ${withUnit(exact(least, key), key)}`;
  const from = least === undefined ? "" : `${exact(least, key)}–`;
  return `limit ${from}${withUnit(exact(most, key), key)}`;
}

export const surfaceName = (row) =>
  joined(row.surface, row.tool !== row.surface && row.tool) || "Surface";

export const itemName = ({ kind, number }) =>
  number === undefined ? "The job as it is set" : `${sentence(kind)} ${number}`;
