// Each island's best over time, with the lower bound and the migrations.

const ISLAND_COLOURS = ["#2f6db5", "#d9731a", "#2e8b45", "#c93c3e", "#7d55ad", "#8a5a3c", "#c2479b", "#178f9c"];
const MIGRATION_COLOUR = "#8793a1";

function drawConvergence(canvas, { histories, migrations, seconds, lowerBound, ends = [] }) {
  if (!canvas.clientWidth) return;
  const height = 260, context = clearedContext(canvas, height);
  const highest = histories.flat().reduce((most, [, value]) => Math.max(most, value), lowerBound);
  const margin = (highest - lowerBound) * 0.06 || Math.max(highest * 0.01, 1);
  const [low, high, end] = [lowerBound - margin, highest + margin, seconds || 1];
  const ticks = axisTicks(low, high, 6);
  const left = 16 + Math.max(...ticks.map((tick) => context.measureText(formatTime(tick)).width));
  const [right, bottom] = [canvas.clientWidth - 24, height - 24];
  const x = (time) => left + (time / end) * (right - left);
  const y = (best) => bottom - ((best - low) / (high - low)) * (bottom - 8);
  const line = (colour, points) => {
    context.strokeStyle = colour;
    context.beginPath();
    for (const point of points) context.lineTo(...point);
    context.stroke();
  };

  context.fillStyle = FAINT_INK;
  context.textAlign = "right";
  for (const tick of ticks) {
    line(GRID, [[left, y(tick)], [right, y(tick)]]);
    context.fillText(formatTime(tick), left - 8, y(tick));
  }
  context.textAlign = "center";
  for (const tick of axisTicks(0, end, (right - left) / 90)) context.fillText(`${formatTime(tick)} s`, x(tick), height - 9);
  for (const time of migrations) line(MIGRATION_COLOUR, [[x(time), bottom], [x(time), bottom - 8]]);
  context.setLineDash([5, 4]);
  line(INK, [[left, y(lowerBound)], [right, y(lowerBound)]]);
  context.setLineDash([]);
  context.lineWidth = 2;
  histories.forEach((history, island) => {
    const steps = history.flatMap(([time, best], index) => [[x(time), y(best)], [x(history[index + 1]?.[0] ?? ends[island] ?? end), y(best)]]);
    line(ISLAND_COLOURS[island % ISLAND_COLOURS.length], steps);
  });
}
