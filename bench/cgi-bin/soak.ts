const { id, how } = FORM;
process.env.MINE = id;
if (how === "wait") await new Promise((resolve) => setTimeout(resolve, 1));
if (how === "throw") throw new Error(`thrown ${id}`);
if (how === "timer") {
  setTimeout(() => {
    throw new Error(`thrown ${id}`);
  });
} else {
  Utils.sendHeader("text/plain");
  console.log(FORM.id, process.env.MINE, process.env.HTTP_X_ID, Utils.upload("file")?.text().trim() ?? id);
  if (how === "exit") process.exit();
}
