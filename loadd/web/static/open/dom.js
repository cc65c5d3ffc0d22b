// Builds elements. Strings become text nodes, so no user's text is ever read as markup.

/** `tag` may carry classes, as in "div.card.wide". A plain object first gives the attributes. */
export function h(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value === true) element.setAttribute(key, "");
    else if (value !== false && value != null) element.setAttribute(key, value);
  }
  return fill(element, children);
}

/** Leaves out null and false, so that a child can be written as `wanted && child`. */
export function fill(element, ...children) {
  const kept = children.flat(Infinity).filter((each) => each != null && each !== false);
  element.replaceChildren(...kept);
  return element;
}

const drawnFor = new WeakMap();

/** Fills an element only when `key` has changed, so that focus and selection survive updates. */
export function refill(element, key, children = () => key) {
  const text = JSON.stringify(key);
  if (drawnFor.get(element) === text) return;
  drawnFor.set(element, text);
  fill(element, children());
}

/** For a button that changes under the pointer: a double click must not press what follows it. */
export function singleClick(action) {
  return (event) => event.detail > 1 || action();
}

export function button(label, onclick, kind = "plain", attributes = {}) {
  return h(`button.${kind}`, { type: "button", onclick, ...attributes }, label);
}
