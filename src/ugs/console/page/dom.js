// Builds and updates elements. Text only ever goes in as text, so nothing that a drone or a file says is markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function typedById(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/** @param {string} id */
export function byId(id) {
  return typedById(id, HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} className
 * @param {() => void} onClick
 * @param {(Node | string)[]} children
 */
export function button(className, onClick, ...children) {
  const element = make('button', className, ...children);
  element.addEventListener('click', onClick);
  return element;
}

/**
 * Leaves unchanged text alone, so that it can be selected and a screen reader does not repeat it.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const shownItems = new WeakMap();

/**
 * Shows one child for each item and rebuilds only those that changed, so that a row can be pressed while data flows.
 * @template T
 * @param {HTMLElement} list
 * @param {T[]} items
 * @param {(item: T) => HTMLElement} render
 */
export function setList(list, items, render) {
  items.forEach((item, index) => {
    const key = JSON.stringify(item);
    const old = list.children.item(index);
    if (old && shownItems.get(old) === key) return;
    const fresh = render(item);
    shownItems.set(fresh, key);
    if (old) old.replaceWith(fresh);
    else list.append(fresh);
  });
  while (list.children.length > items.length) list.lastElementChild?.remove();
}

/**
 * Gives a canvas as many pixels as it covers and a cleared context that works in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 * @param {number} density
 */
export function resetCanvas(canvas, width, height, density = devicePixelRatio) {
  const [columns, rows] = [width, height].map((size) => Math.max(1, Math.round(size * density)));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const context = context2d(canvas);
  context.reset();
  context.scale(density, density);
  return context;
}

/** @param {HTMLCanvasElement} canvas */
export function context2d(canvas) {
  const context = canvas.getContext('2d');
  if (!context) throw new Error('this browser cannot draw on a canvas');
  return context;
}

/** @param {string} base64 */
export function unbase64(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
}

/**
 * @param {string} name
 * @param {string} text
 */
export function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
