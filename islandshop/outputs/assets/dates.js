// Times as dates, for a plan with a calendar: its start and its unit in seconds. The shop's clock is kept as UTC.

const DAY = 86400, WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const DATE_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY];

function formatMoment({ calendar }, time) {
  const date = calendar && new Date(1000 * Math.round(calendar[0] + time * calendar[1]));
  if (!date || !(date.getUTCFullYear() <= 9999)) return formatTime(time);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, date.getUTCSeconds() ? 19 : 16).replace("T", " ")}`;
}

// A due date at midnight was given as the day before.
function formatDue(plan, time) {
  const text = formatMoment(plan, time);
  return text.endsWith(" 00:00") ? formatMoment(plan, time - DAY / plan.calendar[1]).slice(0, -6) : text;
}

// These two word a length as hours_text and days_text do in Python. `unit` is in seconds.
function formatHours({ unit }, length) {
  if (!unit) return formatTime(length);
  const seconds = length * unit, minutes = Math.round(seconds / 60), hours = `${Math.floor(minutes / 60).toLocaleString("en")} h`;
  if (seconds > 0 && seconds < 59.5) return `${Number(seconds.toPrecision(2))} s`;
  return minutes % 60 === 0 ? hours : minutes < 60 ? `${minutes} min` : `${hours} ${minutes % 60} min`;
}

function formatDays(plan, length) {
  const hours = Math.round((length * plan.unit) / 3600);
  return hours >= 24 ? counted(Math.floor(hours / 24), "day") + (hours % 24 ? ` ${hours % 24} h` : "") : formatHours(plan, length);
}

function formatOutcome(plan, lateness) {
  if (lateness === null) return "";
  return lateness ? `${formatDays(plan, Math.abs(lateness))} ${lateness > 0 ? "late" : "early"}` : "just in time";
}

// Each is a time, its label, and whether it begins a day. Midnight is labelled with its day, and weeks begin on Monday.
function timeTicks(plan, from, to, most) {
  if (!plan.calendar) return axisTicks(from, to, most).map((tick) => [tick, formatTime(tick)]);
  const [start, unit] = plan.calendar, rough = ((to - from) * unit) / Math.max(most, 1), monday = 4 * DAY;
  const step = DATE_STEPS.find((seconds) => seconds >= rough) ?? 28 * DAY * Math.ceil(rough / (28 * DAY));
  const first = Math.ceil((start + from * unit - monday) / step), last = Math.floor((start + to * unit - monday) / step);
  return Array.from({ length: last - first + 1 }, (_, index) => {
    const time = (monday + (first + index) * step - start) / unit, text = formatMoment(plan, time);
    return [time, text.endsWith(" 00:00") ? text.slice(0, 14) : text.replace(/ \S+ /, " "), text.endsWith(" 00:00")];
  });
}
