// The links from a page to its notebook in JupyterLite, which book/lite.py builds.
import path from "node:path";
import { text } from "../tree.mjs";

const FIRST_DOWNLOAD = "65 MB"; // a browser test keeps this true

/** A link that opens a page's own notebook. links.mjs undisguises it. */
export function liveLink(file, root, words) {
  const notebook = path.relative(root, path.resolve(file.path)).replaceAll(path.sep, "/");
  const url = `/lite/lab/index.html?path=${notebook}`;
  const link = { type: "settledLink", url, urlSource: url, static: true, class: "live" };
  return { ...link, children: [text(words)] };
}

export function offerToRun(tree, file, root) {
  if (!file.path.endsWith(".ipynb")) return;
  const cost = `, with nothing to install. The first visit downloads about ${FIRST_DOWNLOAD}.`;
  const children = [liveLink(file, root, "Run in your browser"), text(cost)];
  const offer = { type: "div", class: "live", children: [{ type: "paragraph", children }] };
  tree.children.unshift({ type: "block", children: [offer] });
}
