// Run a Python script in Pyodide: node in_pyodide.mjs LITE SCRIPT PACKAGE...
// The script's folder is its working folder, and it has what the book's JupyterLite has.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [lite, script, ...packages] = process.argv.slice(2);
const indexURL = path.join(lite, "static", "pyodide");
const { loadPyodide } = await import(pathToFileURL(path.join(indexURL, "pyodide.mjs")));
const wheels = fs.readdirSync(path.join(lite, "pypi")).filter((name) => name.endsWith(".whl"));
const pyodide = await loadPyodide({ indexURL, env: { PYTHONUTF8: "1" } });
await pyodide.loadPackage([...packages, ...wheels.map((name) => path.join(lite, "pypi", name))], {
  messageCallback() {},
});
pyodide.mountNodeFS("/here", path.dirname(script));
pyodide.FS.chdir("/here");
try {
  pyodide.runPython(fs.readFileSync(script, "utf8"), { filename: path.basename(script) });
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
