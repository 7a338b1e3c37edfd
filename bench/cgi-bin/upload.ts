const file = Utils.upload("file");
Utils.sendText(`${file?.name} ${file?.size}`);
