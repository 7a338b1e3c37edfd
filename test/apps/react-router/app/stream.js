import { streamed } from "../_stream.js";

export const loader = ({ request }) => streamed(request.url);
