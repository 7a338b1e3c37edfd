import sanitize from "sanitize-html";

export default async () => {
  return sanitize('<p style="color:red;top:0" onclick="x()">a<script>b</script></p>', {
    allowedAttributes: { p: ["style"] },
    allowedStyles: { p: { color: [/^red$/] } },
  });
};
