// Where the files for browsers lie, and how a server is to hand them out.

/** The folder in `dist/public` that holds each `?asset`, and the first segment of its URL below `basePath`. */
export const ASSETS = "_assets";

/** An asset's name has a hash of its content, so a browser never has to ask for it again. */
export const ASSET_CACHING = "public, max-age=31536000, immutable";
