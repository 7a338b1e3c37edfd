// For the frameworks that leave these to the standard classes.

export const login = () =>
  new Response(null, {
    status: 302,
    headers: [
      ["Location", "/home"],
      ["Set-Cookie", "a=1"],
      ["Set-Cookie", "b=2"],
    ],
  });

export function events() {
  const words = ["one", "two"];
  const pull = async (stream) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    stream.enqueue(new TextEncoder().encode(`data: ${words.shift()}\n\n`));
    if (words.length === 0) stream.close();
  };
  return new Response(new ReadableStream({ pull }), { headers: { "Content-Type": "text/event-stream" } });
}

export const upload = async (request) => new Response((await request.formData()).get("file"));
