// The draft's shapes on the planning page: for each kind its buttons and its list, and the bar over the map for the
// shape that is being drawn or edited. The kinds come from the table in editor/shapes.rs.

import { button, byId, make, setList, setText, typedById } from './dom.js';
import { numberFrom, textFrom } from './fields.js';
import { ShapeHandles } from './handles.js';
import { bindImport, replacingOutline } from './maps.js';
import { currentFrame } from './places.js';
import { MIN_CORNERS, Sketch } from './sketch.js';
import { shapeTitle } from './words.js';

/** @import {Fields} from './fields.js' */
/** @import {FlightMap} from './map.js' */
/** @import {DraftStore} from './store.js' */
/** @import {Draft, DrawnShape, DrawnKind} from './types.js' */

export class Shapes {
  sketch;
  #map;
  #store;
  #fields;
  #handles;
  /** The draft that is on the page. @type {Draft | null} */
  #shown = null;
  /** @type {Map<string, HTMLElement>} */
  #lists = new Map();

  /**
   * @param {FlightMap} map
   * @param {DraftStore} store
   * @param {Fields} fields
   * @param {() => void} onChange Called when a drawing begins, grows or ends.
   */
  constructor(map, store, fields, onChange) {
    this.#map = map;
    this.#store = store;
    this.#fields = fields;
    this.sketch = new Sketch(map, store, () => (this.#redraw(), onChange()));
    this.#handles = new ShapeHandles(map, store, (shape, corner) => this.#select(shape, corner));
    /** @type {(id: string, act: () => void) => void} */
    const onPress = (id, act) => byId(id).addEventListener('click', act);
    onPress('pick-launch', () => this.#begin(null));
    onPress('shape-done', () => this.finish());
    onPress('remove-corner', () => this.#handles.removeCorner());
    onPress('remove-shape', () => this.#removeSelected());
    document.addEventListener('keydown', ({ key, target }) => {
      if (key === 'Escape') this.finish();
      if (key === 'Delete' && !(target instanceof HTMLInputElement)) this.#handles.removeCorner();
    });
  }

  /** Whether the operator is drawing or editing, so that the map must not move. */
  get isBusy() {
    return this.sketch.isActive || this.#handles.selected !== null;
  }

  finish() {
    this.#handles.selected = null;
    this.sketch.end();
  }

  /** @param {Draft} draft */
  show(draft) {
    const handles = this.#handles;
    const { key, written } = handles.selected ?? {};
    const count = (/** @type {Draft | null} */ state) => state?.shapes.filter((shape) => shape.key === key).length;
    const same = draft.shapes.filter((it) => it.key === key && JSON.stringify(it.written) === JSON.stringify(written));
    // After an undo the shape has changed, but it is the one in the same place as long as none has come or gone.
    const inPlace = draft.shapes.find((shape) => shape.key === key && shape.number === handles.selected?.number);
    const kept = same.find((shape) => shape === inPlace) ?? same[0];
    handles.selected = kept ?? ((count(draft) === count(this.#shown) && inPlace) || null);
    if (!kept) handles.picked = null;
    this.#shown = draft;
    this.sketch.follow(draft);
    for (const kind of draft.kinds) {
      const rows = draft.shapes.filter((shape) => shape.key === kind.key);
      const layouts = rows.map(({ number, written }) => ({ number, form: formOf(written) }));
      setList(this.#listOf(kind), layouts, ({ number, form }) => this.#row(kind, number, form));
      [...this.#listOf(kind).children].forEach((row, index) => {
        const summary = row.querySelector('bdi');
        if (summary) setText(summary, describe(rows[index].written));
      });
    }
    this.#redraw();
  }

  /** @param {DrawnKind} kind */
  #listOf(kind) {
    const [store, { key, label }] = [this.#store, kind];
    const known = this.#lists.get(key);
    if (known) return known;
    const name = key.split('.').at(-1);
    const draw = button('draw', () => this.#begin(kind), `Draw ${label.toLowerCase()}`);
    const importer = make('button', '', 'Import…');
    const list = make('div', 'wide shapes');
    [draw.id, importer.id, list.id] = ['draw', 'import', 'shapes'].map((prefix) => `${prefix}-${name}`);
    importer.ariaLabel = `Import ${label.toLowerCase()}`;
    Object.assign(list.dataset, { key, label });
    bindImport(store, key, importer, (files) => {
      this.finish();
      if (!kind.is_list) return store.edit(replacingOutline(store.keys, files[0], null));
      const fresh = files.filter((file) => !store.draft?.shapes.some((it) => it.key === key && it.written === file));
      return store.edit(
        {},
        fresh.map((now) => ({ key, was: null, now })),
      );
    });
    byId(kind.is_list ? 'after-zones' : 'after-outline').before(draw, importer, list);
    this.#lists.set(key, list);
    return list;
  }

  /**
   * A row stays while its shape changes, so that typing in it is not lost.
   * @param {DrawnKind} kind
   * @param {number} number
   * @param {string} form
   */
  #row(kind, number, form) {
    const shape = () => this.#shown?.shapes.find((it) => it.key === kind.key && it.number === number);
    /** @type {(name: string, label: string, parse: (text: string) => unknown) => HTMLElement} */
    const field = (name, label, parse) => {
      const input = Object.assign(make('input', ''), { name: `${kind.key}.${number - 1}.${name}` });
      if (parse === numberFrom) input.inputMode = 'decimal';
      this.#fields.bind(input, {
        shown: () => textFrom(shape()?.written[name]),
        begin: () => this.#writer(shape(), name, parse),
      });
      return make('label', name, label, input);
    };
    const hasFields = kind.is_list && form !== 'file';
    const edit = button('edit', () => this.#reveal(shape()), kind.is_list && form === 'file' ? 'Select' : 'Edit');
    return make(
      'div',
      'shape-row',
      make('span', '', make('b', '', `${shapeTitle(kind, number)}: `), make('bdi', '')),
      edit,
      ...(hasFields ? [field('name', 'Name', (text) => text || null)] : []),
      ...(hasFields && form === 'circle' ? [field('radius_m', 'Radius, m', numberFrom)] : []),
      ...(hasFields && kind.has_height ? [field('height_m', 'Height, m', numberFrom)] : []),
    );
  }

  /**
   * @param {DrawnShape | undefined} shape
   * @param {string} name
   * @param {(text: string) => unknown} parse
   */
  #writer(shape, name, parse) {
    // A further corner would be added to the shape as it was before this change.
    if (this.sketch.drawing?.shape.written) this.sketch.end();
    return async (/** @type {string} */ text) => {
      if (!shape) return;
      const [value, { written }] = [parse(text), shape];
      if (value === (written[name] ?? null)) return;
      const keys = Object.entries({ ...(Array.isArray(written) ? { corners: written } : written), [name]: value });
      // In the order in which the draft gives them back.
      keys.sort(([one], [other]) => (one < other ? -1 : 1));
      await this.#store.editShape(shape, Object.fromEntries(keys.filter(([, value]) => value !== null)));
    };
  }

  /** @param {DrawnKind | null} kind */
  #begin(kind) {
    this.#fields.commit();
    this.#handles.selected = null;
    this.sketch.begin(kind);
  }

  /** @param {DrawnShape | undefined} shape */
  #reveal(shape) {
    if (!shape) return;
    const frame = currentFrame();
    const points = frame ? (shape.corners ?? []).map((corner) => frame.toLocal(corner)) : [];
    if (points.length && !this.#map.shows(points, 0.05)) this.#map.zoomTo(points);
    this.#select(shape);
  }

  /**
   * @param {DrawnShape} shape
   * @param {number} [corner]
   */
  #select(shape, corner) {
    this.#fields.commit();
    Object.assign(this.#handles, { selected: shape, picked: corner ?? null });
    this.#map.view.chosen = true;
    this.sketch.end();
  }

  /** The bar goes with the selection, so the second click of a double click finds nothing to remove. */
  #removeSelected() {
    const [store, shape] = [this.#store, this.#handles.selected];
    if (!shape) return;
    const isOutline = !this.#shown?.kinds.find(({ key }) => key === shape.key)?.is_list;
    const without = isOutline ? { 'area.feature': null } : {};
    store.run(() => store.edit(without, [{ key: shape.key, number: shape.number, was: shape.written, now: null }]));
    this.finish();
  }

  #redraw() {
    const [{ drawing, isActive }, { selected, canRemoveCorner }] = [this.sketch, this.#handles];
    const kind = this.#shown?.kinds.find(({ key }) => key === selected?.key);
    let prompt = 'Tap where the drones will stand';
    if (drawing) prompt = `Tap the corners of the ${drawing.kind.label.toLowerCase()}`;
    if (selected && kind) prompt = shapeTitle(kind, selected.number);
    setText(byId('shape-prompt'), prompt);
    setText(byId('shape-done'), isActive && (drawing?.corners.length ?? 0) < MIN_CORNERS ? 'Cancel' : 'Done');
    byId('shape-bar').hidden = !this.isBusy;
    byId('remove-shape').hidden = !selected;
    byId('remove-corner').hidden = !selected?.corners;
    byId('shape-hint').hidden = !selected?.corners;
    typedById('remove-corner', HTMLButtonElement).disabled = !canRemoveCorner;
    document.body.classList.toggle('sketching', isActive);
    for (const tool of document.querySelectorAll('button.draw')) tool.toggleAttribute('disabled', !currentFrame());
    for (const [key, list] of this.#lists) {
      [...list.children].forEach((row, index) =>
        row.classList.toggle('selected', key === selected?.key && index + 1 === selected.number),
      );
    }
    if (this.#shown) this.#handles.draw(this.#shown);
    this.sketch.draw();
  }
}

/** @param {any} written */
function formOf(written) {
  if (typeof written === 'string') return 'file';
  return Array.isArray(written) || written.corners ? 'ring' : 'circle';
}

/** @param {any} written */
function describe(written) {
  if (formOf(written) === 'ring') return `${(written.corners ?? written).length} corners`;
  return formOf(written) === 'file' ? written : 'a circle';
}
