const ICON = "data:image/svg+xml," + encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" stroke="#0b7a75" stroke-width="3" ' +
    'stroke-linecap="round"><path d="M2 3h12M2 8h5M9 13h5"/></svg>',
);

/** The page's fixed parts. The script fills in the elements that have an id. */
export function markup(style: string, script: string, canFind: boolean): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>genoseek</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
<header>
  <h1><img src="${ICON}" alt="">genoseek</h1>
  <nav id="tabs" aria-label="Views"${canFind ? "" : " hidden"}>
    <a id="samples-tab">Samples</a><a id="search-tab">Search</a>
  </nav>
  <p id="totals"></p>
</header>
<noscript><p class="status">This page needs JavaScript. The samples are listed at /samples.</p></noscript>
<main>
  <section id="samples" aria-label="Samples">
    <div class="controls">
      <input id="filter" type="search" aria-label="Filter the samples" autocomplete="off"
        spellcheck="false" placeholder="Filter by name">
      <div class="bar">
        <p id="samples-status" class="status" role="status">Loading…</p>
        <a id="zip" hidden></a>
      </div>
    </div>
    <div class="scroll"><table id="sample-table"></table></div>
  </section>

  <section id="search" aria-label="Search" hidden>
    <form id="search-form" class="controls">
      <textarea name="query" rows="4" required spellcheck="false" aria-label="Query"
        placeholder="Paste a gene, a primer or a probe, as bases or FASTA"></textarea>
      <div class="fields">
        <label>Identity, % <input name="identity" type="number" min="0" max="100" step="any" placeholder="90"></label>
        <label>Coverage, % <input name="coverage" type="number" min="0" max="100" step="any" placeholder="80"></label>
        <label>Mismatches <input name="mismatches" type="number" min="0"></label>
        <button id="search-button" class="primary">Search</button>
      </div>
      <div class="bar">
        <p id="search-status" class="status" role="status"></p>
        <a id="hit-file" download="hits.tsv" hidden>Download the hits</a>
      </div>
    </form>
    <div class="scroll"><table id="hit-table"></table></div>
  </section>

  <aside id="detail" aria-labelledby="name" hidden>
    <div class="bar"><h2 id="name" tabindex="-1"></h2><a id="close">Close</a></div>
    <p id="sample-status" class="status" role="status"></p>
    <dl id="metadata"></dl>
    <p id="downloads" class="fields"></p>
    <div id="sequence">
      <h3>Region</h3>
      <form id="region-form" class="fields">
        <input name="region" aria-label="Region" required spellcheck="false" autocomplete="off"
          placeholder="contig:1-1,000">
        <select name="strand" aria-label="Strand">
          <option value="+">+ strand</option><option value="-">− strand</option>
        </select>
        <button class="primary">Show</button>
      </form>
      <div class="bar">
        <p id="region-status" class="status" role="status"></p>
        <a id="region-file" download="region.txt" hidden>Download the bases</a>
      </div>
      <pre id="bases" tabindex="0" aria-label="Bases" hidden></pre>
      <h3>Contigs</h3>
      <div class="scroll"><table id="contig-table"></table></div>
    </div>
    <div id="tools"></div>
  </aside>
</main>
<script type="module">${script}</script>
</html>
`;
}
