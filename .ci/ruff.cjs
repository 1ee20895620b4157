// Lints the given Python files, and checks their format, with the WebAssembly build of ruff, as
// Debian 12 has no other. With --fix it formats them.
// Usage: node .ci/ruff.cjs [--fix] FILE...
const fs = require("node:fs");
const { PositionEncoding, Workspace } = require("@astral-sh/ruff-wasm-nodejs");
const { parse } = require("smol-toml");

const workspace = new Workspace(parse(fs.readFileSync("ruff.toml", "utf8")), PositionEncoding.Utf32);
const fix = process.argv[2] === "--fix";
for (const file of process.argv.slice(fix ? 3 : 2)) {
  const text = fs.readFileSync(file, "utf8");
  const formatted = workspace.format(text);
  if (fix) fs.writeFileSync(file, formatted);
  const faults = workspace
    .check(fix ? formatted : text)
    .map((fault) => `${fault.start_location.row}: ${fault.code} ${fault.message}`);
  if (!fix && formatted !== text) faults.push(" it is not formatted");
  for (const fault of faults) console.error(`${file}:${fault}`);
  if (faults.length > 0) process.exitCode = 1;
}
