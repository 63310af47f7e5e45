// A link from a notebook to its page in the book. JupyterLite would take a relative link in a
// cell for one of its own files, so this one stands outside the notebook.
const script = document.querySelector("script[data-pages]");
const notebook = new URLSearchParams(location.search).get("path");
const page = JSON.parse(script.dataset.pages)[notebook] ?? "index.html";

const link = document.createElement("a");
link.id = "back-to-book";
link.href = `../../chapters/${page}`;
link.target = "_blank"; // leaving this tab would stop Python
link.textContent = "Back to the book";
document.body.append(link);
