/** The page's style sheet. The list and the sample stand side by side, or take turns when narrow. */
export const STYLE: string = `
:root {
  color-scheme: light dark;
  --paper: #fff; --panel: #f5f7f7; --line: #dde3e3; --ink: #182323; --faint: #5a6868;
  --accent: #0b7570; --chosen: #e0f1ef; --error: #b3261e;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --paper: #121818; --panel: #1a2222; --line: #2f3b3b; --ink: #e3eaea; --faint: #9aabab;
    --accent: #5ccfc7; --chosen: #173735; --error: #ff9c94;
  }
}
* { box-sizing: border-box; margin: 0; }
[hidden], dl:empty, .status:empty { display: none !important; }
body {
  height: 100dvh; display: flex; flex-direction: column; background: var(--paper); color: var(--ink);
  font: 14px/1.45 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif;
}
a { color: var(--accent); text-decoration: none; }
a[href]:hover { text-decoration: underline; }
a:not([href]) { color: var(--faint); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -1px; }

header {
  display: flex; align-items: center; gap: 0 24px; padding: 0 16px; min-height: 48px;
  border-bottom: 1px solid var(--line); white-space: nowrap;
}
h1 { font-size: 17px; display: flex; align-items: center; gap: 8px; }
h1 img { width: 16px; }
nav { display: flex; gap: 20px; align-self: stretch; }
nav a { display: flex; align-items: center; color: var(--faint); font-weight: 600; }
nav a[aria-current] { color: var(--ink); box-shadow: 0 2px var(--accent); }
#totals { margin-left: auto; color: var(--faint); }

main { flex: 1; min-height: 0; display: flex; }
section { flex: 1; min-width: 0; display: flex; flex-direction: column; }
.controls { display: grid; grid-template-columns: minmax(0, 1fr); gap: 8px; padding: 12px 16px 8px; }
.bar { display: flex; justify-content: space-between; align-items: baseline; gap: 16px; }
.bar a { flex: none; }
.fields { display: flex; flex-wrap: wrap; align-items: end; gap: 8px; }
.status { color: var(--faint); overflow-wrap: anywhere; }
.status.error { color: var(--error); }
label { display: grid; color: var(--faint); font-size: 12px; }
label input { width: 92px; font-size: 14px; }
input, textarea, select, button, .button {
  font: inherit; color: var(--ink); background: var(--paper); min-width: 0; min-height: 34px;
  padding: 6px 10px; border: 1px solid var(--line); border-radius: 6px;
}
textarea { font: 13px var(--mono); resize: vertical; word-break: break-all; }
button { cursor: pointer; }
button:hover, .button[href]:hover { border-color: var(--accent); text-decoration: none; }
.button { overflow-wrap: anywhere; }
.button::before { content: "↓ "; color: var(--accent); }
.primary { background: var(--accent); border-color: var(--accent); color: var(--paper); font-weight: 600; }

.scroll { flex: 1; overflow: auto; }
table { width: 100%; border-collapse: separate; border-spacing: 0; font-variant-numeric: tabular-nums; }
th, td {
  padding: 6px 12px; border-bottom: 1px solid var(--line); text-align: left; white-space: nowrap;
  max-width: 22em; overflow: hidden; text-overflow: ellipsis; background: var(--paper);
}
tr > :first-child { padding-left: 16px; }
tr > :last-child { padding-right: 16px; }
th { position: sticky; top: 0; z-index: 1; color: var(--faint); font-size: 12px; background: var(--panel); }
th button { all: unset; cursor: pointer; }
th button:focus-visible { outline: 2px solid var(--accent); }
th[aria-sort] { color: var(--ink); }
th[aria-sort=ascending] button::after { content: " ↑"; }
th[aria-sort=descending] button::after { content: " ↓"; }
#sample-table tr > :first-child { position: sticky; left: 0; max-width: min(22em, 45vw); }
#sample-table th:first-child { z-index: 2; }
.number { text-align: right; }
.rest { width: 100%; max-width: none; }
#sample-table tr > .rest { padding: 0 2px; }
tbody tr:hover td { background: var(--panel); cursor: pointer; }
tbody tr.chosen td { background: var(--chosen); }
.track { display: block; min-width: 90px; height: 8px; border-radius: 4px; background: var(--line); }
.track span { display: block; min-width: 2px; height: 100%; border-radius: 4px; background: var(--accent); }
#contig-table .track { background: none; min-width: 48px; }
#contig-table .track span { opacity: .45; }
.ruler { display: flex; justify-content: space-between; gap: 12px; }

aside {
  flex: 0 0 min(48%, 620px); min-width: 0; overflow: auto; padding: 12px 16px 24px;
  border-left: 1px solid var(--line); background: var(--panel);
}
h2 { font-size: 20px; overflow-wrap: anywhere; }
h2:focus-visible { outline: none; }
h3 { margin: 20px 0 6px; font-size: 14px; }
dl { display: flex; flex-wrap: wrap; gap: 6px 24px; margin-top: 10px; overflow-wrap: anywhere; }
dt { color: var(--faint); font-size: 12px; }
#downloads { margin-top: 12px; }
#region-form { flex-wrap: nowrap; margin-bottom: 6px; }
#region-form input { flex: 1; }
#region-form select, #region-form button { flex: none; }
pre, aside .scroll {
  max-height: 232px; overflow: auto; background: var(--paper); border: 1px solid var(--line); border-radius: 6px;
}
aside .scroll { max-height: 182px; }
pre { margin-top: 6px; padding: 8px 10px; font: 12.5px/1.5 var(--mono); }
pre div::before {
  content: attr(data-at); display: inline-block; width: var(--gutter); margin-right: 1.5ch;
  color: var(--faint); text-align: right;
}
pre span { margin-right: .7ch; }
.copy { display: grid; grid-template-columns: 72px minmax(0, 1fr) 72px; align-items: center; gap: 8px; margin-top: 6px; }
.copy span { color: var(--faint); }
.copy input { font: 12px var(--mono); text-overflow: ellipsis; }

@media (min-width: 901px) {
  body:not(.has-sample) #sample-table tr > :not(.rest) { min-width: 120px; }
}
@media (max-width: 900px) {
  aside { flex: 1; border: 0; }
  .has-sample section { display: none; }
}
@media (max-width: 560px) {
  nav:not([hidden]) + #totals, #hit-table .optional { display: none; }
  th, td { padding: 9px 8px; }
  .copy { grid-template-columns: 60px minmax(0, 1fr) 68px; }
  label input { width: 76px; }
  #region-form { flex-wrap: wrap; }
  #region-form input { flex-basis: 100%; }
  aside .scroll { max-height: 250px; }
}
`;
