import { streamed } from "../../_stream.js";

export const GET = (request) => streamed(request.url);
