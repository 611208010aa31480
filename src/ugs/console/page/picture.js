// Decodes and draws the background picture, whose corners are given in longitude and latitude.

import { unbase64 } from './dom.js';

/** @import {Frame} from './geodesy.js' */
/** @import {Picture} from './types.js' */
/** @import {Viewport} from './viewport.js' */
/** @typedef {{corners: Picture['corners'], bitmap: ImageBitmap}} Decoded */

/**
 * @param {Picture} picture
 * @returns {Promise<Decoded>}
 */
export async function decode({ corners, jpeg }) {
  return { corners, bitmap: await createImageBitmap(new Blob([unbase64(jpeg)], { type: 'image/jpeg' })) };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Viewport} view
 * @param {Frame} frame
 * @param {Decoded} picture
 */
export function drawPicture(context, view, frame, { corners, bitmap }) {
  const [[x, y], right, down] = corners.map((corner) => view.toScreen(frame.toLocal(corner)));
  context.save();
  context.transform(right[0] - x, right[1] - y, down[0] - x, down[1] - y, x, y);
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, 0, 0, 1, 1);
  context.restore();
}
