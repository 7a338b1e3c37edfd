import { DataTypes, Model, Sequelize } from "sequelize";

class User extends Model {
  static named(name) {
    return User.build({ name });
  }
}

export default async () => {
  const sequelize = new Sequelize({ dialect: "postgres" });
  User.init({ name: DataTypes.STRING }, { sequelize });
  return [
    User.tableName,
    sequelize.getQueryInterface().queryGenerator.selectQuery(User.tableName, { where: { name: "O'Neil" } }),
  ];
};
