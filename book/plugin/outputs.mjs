// Saved outputs become ordinary pictures, tables and text, and each still becomes a slider.
import fs from "node:fs";
import path from "node:path";
import { ofType, text, textOf } from "../tree.mjs";
import { liveLink } from "./live.mjs";
import { report } from "./report.mjs";

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };
// The saved traces of a blank exercise and of a progress bar, which tell a reader nothing.
const LIVE_ONLY = /^(Not answered yet.*|[\w ]+: \d+ steps)$/;
const joined = (lines) => [lines ?? ""].flat().join("");

/** The models that book/frames.py has written for a notebook's sliders, in order. */
function sliderModels(notebook, root) {
  const frames = path.join(root, "_build", "frames");
  const stem = path.parse(notebook).name;
  const folder = fs.readdirSync(frames).find((name) => name.replace(/-\w+$/, "") === stem);
  return folder ? JSON.parse(fs.readFileSync(path.join(frames, folder, "sliders.json"))) : [];
}

/** Read the markup of gwlib.teaching.table, which has no attributes and no nested tags. */
function table(html) {
  const cell = ([, tag, value]) => ({
    type: "tableCell",
    header: tag === "th",
    align: "right",
    children: [text(value.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity]))],
  });
  const rows = [...html.matchAll(/<tr>(.*?)<\/tr>/gs)].map(([, row]) => ({
    type: "tableRow",
    children: [...row.matchAll(/<(t[hd])>(.*?)<\/\1>/gs)].map(cell),
  }));
  const firsts = rows.map((row) => row.children[0]);
  if (firsts.slice(1).every((first) => /^\p{L}/u.test(textOf(first)))) {
    for (const first of firsts) first.align = "left";
  }
  return { type: "table", class: "cell-output", children: rows };
}

function plain({ data = {}, text: stream }) {
  const words = joined(stream ?? data["text/plain"]).trimEnd();
  if (data["image/png"]) {
    const url = `data:image/png;base64,${joined(data["image/png"]).replace(/\s/g, "")}`;
    return { type: "image", url, alt: words };
  }
  const html = joined(data["text/html"]);
  if (html.startsWith("<table>")) return table(html);
  return { type: "code", lang: "text", class: "cell-output", value: words };
}

/** The workbench computes with whatever it is given, so no frames can stand in for it. */
const workbenchNote = (file, root) => ({
  type: "admonition",
  kind: "note",
  children: [
    { type: "admonitionTitle", children: [text("This is a still of the workbench")] },
    {
      type: "paragraph",
      children: [
        text("To type a table, pick a family or upload a file, "),
        liveLink(file, root, "open the live workbench"),
        text(" in the web book, or this chapter in JupyterLab. Then choose Run ▸ Run All Cells."),
      ],
    },
  ],
});

export function liftOutputs(tree, file, root) {
  const models = sliderModels(file.path, root);
  const outOfStep = "The saved sliders differ from the script's. Run: uv run book/refresh.py";

  function lift(output) {
    const saved = output.jupyter_data;
    if (saved.output_type === "error") report(file, output, `A cell ends in ${saved.ename}.`);
    if (!saved.metadata?.slider) return plain(saved);
    const model = models.shift();
    if (model?.name !== saved.metadata.slider) report(file, output, outOfStep);
    const id = `slider-${models.length}`;
    return { type: "anywidget", id, esm: "/book/plugin/slider.mjs", model, children: [plain(saved)] };
  }

  for (const block of ofType(tree, "block")) {
    // A cell's id is a digest of its text, so "## Exercises" would clash between chapters.
    for (const name of ["identifier", "label", "html_id"]) {
      if (block.kind?.startsWith("notebook-")) delete block[name];
    }
    const outputs = block.children.find((child) => child.type === "outputs");
    if (!outputs) continue;
    const lifted = outputs.children
      .splice(0)
      .map(lift)
      .filter(({ value }) => !LIVE_ONLY.test(value ?? ""));
    const source = block.children[0].value;
    if (/\bWorkbench\(/.test(source) && lifted.length) lifted.unshift(workbenchNote(file, root));
    const tags = block.data?.tags ?? [];
    if (!tags.includes("remove-output")) block.children.push(...lifted);
  }
  if (models.length) report(file, tree, outOfStep);
}
