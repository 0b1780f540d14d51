// Fold the cells tagged "fold", which only import or draw, as JupyterLab does.
import { ofType, text } from "../tree.mjs";

export function foldPlumbing(tree) {
  for (const block of ofType(tree, "block").filter(({ kind }) => kind === "notebook-code")) {
    if (!block.data?.tags?.includes("fold")) continue;
    const [code, ...rest] = block.children;
    // Such a cell opens with a comment that says what it holds.
    const title = code.value.match(/^# (.*)/)?.[1] ?? "Code";
    const folded = {
      type: "details",
      class: "code",
      children: [
        { type: "summary", children: [text(title)] },
        { type: "code", lang: code.lang, value: code.value },
      ],
    };
    block.children = [folded, ...rest];
  }
}
