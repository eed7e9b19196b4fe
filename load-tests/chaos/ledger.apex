# Moves an amount between two accounts, if the payer has it. An account is "TURN BALANCE", and its turn counts the
# transfers that have named it, so that each receipt tells which state of both accounts its transfer saw.
model create name=Ledger

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Whole flavour=Java schema=java.lang.Integer

event create name=Transfer nameSpace=org.example.ledger source=bank target=pdpa
event parameter create name=Transfer parName=n schemaName=Whole
event parameter create name=Transfer parName=teller schemaName=Text
event parameter create name=Transfer parName=from schemaName=Text
event parameter create name=Transfer parName=to schemaName=Text
event parameter create name=Transfer parName=amount schemaName=Whole

event create name=Receipt nameSpace=org.example.ledger source=pdpa target=bank
event parameter create name=Receipt parName=n schemaName=Whole
event parameter create name=Receipt parName=teller schemaName=Text
event parameter create name=Receipt parName=payer schemaName=Text
event parameter create name=Receipt parName=payee schemaName=Text

# Every hundredth receipt also goes to the auditor.
event create name=AuditedReceipt nameSpace=org.example.ledger source=pdpa target=bank
event parameter create name=AuditedReceipt parName=n schemaName=Whole
event parameter create name=AuditedReceipt parName=teller schemaName=Text
event parameter create name=AuditedReceipt parName=payer schemaName=Text
event parameter create name=AuditedReceipt parName=payee schemaName=Text

album create name=Accounts scope=GLOBAL writable=true schemaName=Text

task create name=Move
task contextref create name=Move albumName=Accounts
task logic create name=Move logicFlavour=JAVASCRIPT logic=LS
var accounts = executor.getContextAlbum("Accounts");
var from = executor.inFields.get("from"), to = executor.inFields.get("to"), amount = executor.inFields.get("amount");

function read(name) {
  var parts = String(accounts.getOrDefault(name, "0 1000")).split(" ");
  return { turn: Number(parts[0]), balance: Number(parts[1]) };
}
function write(name, account, change) {
  var text = (account.turn + 1) + " " + (account.balance + change);
  accounts.put(name, text);
  return text;
}

var payer = read(from), payee = read(to);
var moved = payer.balance >= amount ? amount : 0;
executor.outFields.put("n", executor.inFields.get("n"));
executor.outFields.put("teller", executor.inFields.get("teller"));
executor.outFields.put("payer", write(from, payer, -moved));
executor.outFields.put("payee", write(to, payee, moved));
true;
LE

task create name=Pass
task logic create name=Pass logicFlavour=JAVASCRIPT logic=LS
executor.outFields.putAll(executor.inFields);
true;
LE

policy create name=Transfers firstState=Move
policy state create name=Transfers stateName=Audit triggerName=AuditedReceipt defaultTaskName=Pass
policy state output create name=Transfers stateName=Audit outputName=Passed eventName=AuditedReceipt
policy state taskref create name=Transfers stateName=Audit taskName=Pass outputType=DIRECT outputName=Passed
policy state create name=Transfers stateName=Move triggerName=Transfer defaultTaskName=Move
policy state output create name=Transfers stateName=Move outputName=Moved eventName=Receipt
policy state output create name=Transfers stateName=Move outputName=Audited eventName=AuditedReceipt nextState=Audit
policy state finalizerlogic create name=Transfers stateName=Move finalizerLogicName=Choose logicFlavour=JAVASCRIPT logic=LS
executor.setSelectedStateOutputName(executor.fields.get("n") % 100 == 0 ? "Audited" : "Moved");
true;
LE
policy state taskref create name=Transfers stateName=Move taskName=Move outputType=LOGIC outputName=Choose
