// Starting the window: in a notebook, on the command's page, and on the site.
import { h } from "./elements.js";
import { View } from "./window.js";

function render({ model, el }) {
  const { link } = new View(el, model.get("opening"), {
    send: (request) => model.send(request),
    whenGone: "The kernel has stopped or restarted. Run the workbench's cell again.",
  });
  const receive = (reply) => link.receive(reply);
  const ask = () => link.ask();
  model.on("msg:custom", receive);
  model.on("change:opening", ask);
  return () => {
    model.off("msg:custom", receive);
    model.off("change:opening", ask);
    link.stop();
  };
}

export async function startOnPage(parent) {
  const post = async (request) => {
    const options = { method: "POST", body: JSON.stringify(request) };
    const response = await fetch(location.href, options);
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  };
  parent.append(h("h1", {}, document.title));
  const view = new View(parent, await post({}), {
    send: async (request) => view.link.receive(await post(request)),
    whenGone: "alptmr workbench has stopped. Start it again, and use the new page.",
  });
  view.focus();
  addEventListener("focus", () => view.link.ask());
  document.addEventListener("click", (event) => {
    if (event.target.matches("html, body, h1")) view.focus();
  });
}

export function startWithoutPython(parent, opening) {
  return new View(parent, opening, { isDemo: true });
}

export default { render };
